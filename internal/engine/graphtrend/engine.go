// Package graphtrend is the engine of a trend of order 1 or 2 on a graph.
package graphtrend

import (
	"context"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/network"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/solver/graphtrend"
	"github.com/fusestream/fusestream/models"
)

// Kind returns what a dataset needs to know of the engine.
func Kind(models.Spec) engine.Kind { return engine.Kind{New: newEngine} }

// An Engine shows its solver a change only just before it solves, so that until then
// the solver holds the published model's dual.
type Engine struct {
	network.Squared
	solver *graphtrend.Solver
	buffer []float64
}

func newEngine(p engine.Problem) (engine.Engine, error) {
	e := &Engine{solver: graphtrend.New(p.Rows.Dim(), *p.Spec.Order)}
	return e, e.Init(p, e)
}

func (e *Engine) Sink() graph.Sink { return e.solver }

func (e *Engine) SetRow(slot int32, row []float64) { e.solver.SetRow(int(slot), row) }

func (e *Engine) RemoveRow(slot int32) { e.solver.RemoveRow(int(slot)) }

func (e *Engine) Choose(ctx context.Context, run *engine.Run, _ float64) (float64, *models.Choice, error) {
	if e.Spec.Lambda != nil {
		return *e.Spec.Lambda, nil, nil
	}
	var lambda, rms float64
	finished, err := run.Choose(ctx, func(ctx context.Context) (err error) {
		lambda, rms, err = e.solver.CrossValidate(ctx)
		return err
	})
	if !finished {
		lambda, rms = e.solver.DefaultLambda(), 0
	}
	choice := &models.Choice{Rule: models.ChoiceCrossValidation, Score: rms, Rows: e.Rows.Len()}
	if rms == 0 {
		choice.Rule = models.ChoiceRoughness
	}
	return lambda, choice, err
}

func (e *Engine) Configure(spec models.Spec) error {
	e.Respec(spec)
	return nil
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	head, _, err := e.Prepare(ctx, run)
	if err != nil {
		return nil, err
	}
	res, err := e.solver.Solve(ctx, graphtrend.Options{
		Lambda: head.Lambda, Method: e.Spec.Solver,
		Tolerance: e.Spec.Tolerance, MaxIterations: e.Spec.MaxIterations, TimeLimit: run.TimeLeft(),
	})
	if err != nil {
		return nil, err
	}
	e.Certified(&res.Certificate)
	head.Certificate, head.Solver, head.Knots, head.Notes = res.Certificate, res.Effort, res.Knots, res.Notes
	return &engine.Solution{Head: head, Fit: e, All: true}, nil
}

func (e *Engine) X(dst []float64, slot int32) []float64 {
	e.buffer = e.solver.X(e.buffer[:0], int(slot))
	return e.Scaler().Unscale(dst, e.buffer)
}

func (e *Engine) Moved(slot int32) {
	e.buffer = e.solver.V(e.buffer[:0], int(slot))
	e.NoteMove(slot, e.buffer)
}

// Tighten visits every row, so no bound is good enough to try again at once.
func (e *Engine) Tighten(ctx context.Context, _ float64) {
	e.TightenBy(0, func(slots []int32, values []float64) float64 { return e.solver.Bound(ctx, e.Lambda, slots, values) })
}

// Follow keeps the edges of a graph that is not re-linked.
func (e *Engine) Follow(ctx context.Context, u *models.Update, before engine.Published) error {
	return e.FollowFixed(ctx, e, u, before)
}

func (e *Engine) Encode(out *codec.Encoder) { e.Save(out, e.solver) }

func (e *Engine) Decode(in *codec.Decoder, current bool) {
	e.Load(in, current, e.solver)
	for slot := range e.Rows.Slots() {
		in.Require(!e.Has(slot) || int(slot) < e.solver.Rows(), "the solver lacks a row")
	}
	e.ResetDrift()
}
