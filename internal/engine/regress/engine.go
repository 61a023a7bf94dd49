// Package regress is the engine of the network lasso: a linear model for each row,
// fused along the edges of a graph.
package regress

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/network"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/solver/regress"
	"github.com/fusestream/fusestream/models"
)

// Kind returns what a dataset needs to know of the engine.
func Kind(models.Spec) engine.Kind { return engine.Kind{New: newEngine, Compared: compared} }

// compared returns the columns that the graph is built on. Coefficients make up for
// the units of the others.
func compared(spec models.Spec, features []string) [][]string {
	if len(spec.Position) > 0 {
		return [][]string{spec.Position}
	}
	return [][]string{features}
}

// An Engine solves the regress task. As for clustering, the solver sees a
// change only just before it solves.
type Engine struct {
	network.Network
	state
	solver   *regress.Solver
	detector *drift.Detector
	target   int // its column
	sample   []float64
}

type state struct {
	Gamma     float64 `json:"gamma"`     // in force
	Deviation float64 `json:"deviation"` // of the target at the last solve, in the solver's units
}

func newEngine(p engine.Problem) (engine.Engine, error) {
	e := &Engine{detector: drift.New(0), target: slices.Index(p.Rows.Columns(), p.Spec.Target)}
	if err := e.Init(p, e); err != nil {
		return nil, err
	}
	e.solver = regress.New(len(e.terms()))
	return e, e.Configure(p.Spec)
}

func (e *Engine) terms() []string {
	if *e.Spec.Intercept {
		return append(e.Rows.Features(), "intercept")
	}
	return slices.Clone(e.Rows.Features())
}

// sampleOf returns a scaled row as the solver takes it, until the next call.
func (e *Engine) sampleOf(row []float64) []float64 {
	e.sample = append(e.sample[:0], row[:e.Rows.Dim()]...)
	if *e.Spec.Intercept {
		e.sample = append(e.sample, 1)
	}
	e.sample = append(e.sample, row[e.target])
	return e.sample
}

func (e *Engine) Sink() graph.Sink { return e.solver }

func (e *Engine) SetRow(slot int32, row []float64) { e.solver.SetRow(slot, e.sampleOf(row)) }

func (e *Engine) RemoveRow(slot int32) { e.solver.RemoveRow(slot) }

func (e *Engine) Configure(spec models.Spec) error {
	if spec.Gamma != nil {
		e.Gamma = *spec.Gamma
	} else if e.Spec.Gamma != nil {
		e.ChosenAt = 0
	}
	e.ChoosesMore = spec.Gamma == nil
	e.Respec(spec)
	return nil
}

func (e *Engine) Adopt(h *models.Head) {
	e.Network.Adopt(h)
	switch {
	case !(h.Gamma > 0):
		e.ChosenAt = 0
	case e.Spec.Gamma == nil:
		e.Gamma = h.Gamma
	}
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	head, _, err := e.Prepare(ctx, run)
	if err != nil {
		return nil, err
	}
	s := e.Spec
	res, err := e.solver.Solve(ctx, regress.Options{
		Lambda: head.Lambda, Gamma: e.Gamma, Beta: s.Beta, Norm: s.Norm, BetaNorm: s.BetaNorm, Method: s.Solver,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, TimeLimit: run.TimeLeft(),
	})
	if err != nil {
		return nil, err
	}
	_, e.Deviation = e.solver.Target()
	e.ErrorBound = engine.Finite(*res.Certificate.ErrorBound * e.units().stretch())
	res.Certificate.ErrorBound = new(e.ErrorBound)
	e.detector.Reset(0)

	head.Target, head.Gamma, head.Terms = s.Target, e.Gamma, e.terms()
	head.Certificate, head.Solver = res.Certificate, res.Effort
	if res.Swallowed {
		head.Notes = []string{fmt.Sprintf("beta %g swallows the graph: each row has its own ridge fit. Beta is in the coefficients' units; try a smaller one", s.Beta)}
	}
	return &engine.Solution{Head: head, Partition: e, All: true}, nil
}

func (e *Engine) Label(slot int32) int32 { return e.solver.Label(slot) }

func (e *Engine) Size(label int32) int { return e.solver.Size(label) }

func (e *Engine) Center(dst []float64, label int32) []float64 {
	return e.units().publish(dst, e.solver.Center(label))
}

func (e *Engine) X(dst []float64, slot int32) []float64 {
	return e.units().publish(dst, e.solver.X(slot))
}

func (e *Engine) Fused() bool { return e.Spec.Beta == 0 }

func (e *Engine) Moved(slot int32) {
	row, _ := e.Scaled(e.Rows.Row(slot))
	e.detector.Refresh(int(slot), models.RidgeLoss{Gamma: e.Gamma}, e.solver.X(slot), e.solver.V(slot), e.solver.Row(slot), e.sampleOf(row))
}

func (e *Engine) Drift() drift.Measure {
	m, stretch := e.detector.Measure(), e.units().stretch()
	m.Bound, m.Move = math.Hypot(e.ErrorBound, engine.Finite(m.Bound*stretch))+e.Offset, engine.Finite(m.Move*stretch)
	return m
}

// Limits takes as the spread deviation(y) / √γ. The gap bounds the error of the
// fitted values by √γ times the bound on the coefficients, so a limit of 5% of
// this spread holds them within 5% of the target's deviation.
func (e *Engine) Limits(objective float64) drift.Limits {
	var spread float64
	if e.Deviation != 0 {
		spread = engine.Finite(e.Deviation / math.Sqrt(e.Gamma) * e.units().stretch())
	}
	return drift.NewLimits(e.Spec, objective, spread)
}

// Tighten has nothing to add: a tighter bound would take Newton steps, which cost
// what a warm solve does.
func (e *Engine) Tighten(context.Context, float64) {}

// Follow keeps the edges of a graph that is not re-linked.
func (e *Engine) Follow(ctx context.Context, u *models.Update, before engine.Published) error {
	return e.FollowFixed(ctx, e, u, before)
}

func (e *Engine) Encode(out *codec.Encoder) {
	out.JSON(e.state)
	e.Save(out, e.solver)
}

func (e *Engine) Decode(in *codec.Decoder, current bool) {
	in.JSON(&e.state)
	e.Load(in, current, e.solver)
	in.Require(e.Gamma > 0 || e.ChosenAt == 0 && !current, "gamma is not positive")
	for slot := range e.Rows.Slots() {
		in.Require(e.solver.Has(slot) == e.Has(slot), "the solver's rows are not the graph's")
	}
}
