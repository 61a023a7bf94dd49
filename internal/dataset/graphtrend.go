package dataset

import (
	"context"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/solver/graphtrend"
	"github.com/fusestream/fusestream/models"
)

// A graphTrendEngine solves a trend of order 1 or 2 on a graph. The solver sees a
// change only just before it solves, so that until then it holds the published
// model's dual.
type graphTrendEngine struct {
	network
	solver   *graphtrend.Solver
	detector *drift.Detector
	looks    lookHistory
}

func newGraphTrendEngine(p problem) (engine, error) {
	if *p.spec.Order == 0 {
		return newClusterEngine(p) // a trend's norm is 1, which leaves each column its own problem
	}
	e := &graphTrendEngine{solver: graphtrend.New(p.rows.dim, *p.spec.Order), detector: drift.New(p.rows.dim)}
	return e, e.init(p, e)
}

func (e *graphTrendEngine) sink() graph.Sink { return e.solver }

func (e *graphTrendEngine) setRow(slot int32, row []float64) { e.solver.SetRow(int(slot), row) }

func (e *graphTrendEngine) removeRow(slot int32) { e.solver.RemoveRow(int(slot)) }

func (e *graphTrendEngine) choose(ctx context.Context, _ float64) (float64, *models.Choice, error) {
	if e.spec.Lambda != nil {
		return *e.spec.Lambda, nil, nil
	}
	lambda, rms, err := e.solver.CrossValidate(ctx)
	choice := &models.Choice{Rule: "cross-validation", Score: rms, Rows: e.rows.rows}
	if rms == 0 {
		choice.Rule = "roughness"
	}
	return lambda, choice, err
}

// tune has nothing to do: each solve is given the values in force.
func (e *graphTrendEngine) tune() error { return nil }

func (e *graphTrendEngine) configure(spec models.Spec) error {
	e.respec(spec)
	return nil
}

func (e *graphTrendEngine) solve(ctx context.Context) (*solution, error) {
	head, _, err := e.prepare(ctx)
	if err != nil {
		return nil, err
	}
	res, err := e.solver.Solve(ctx, graphtrend.Options{
		Lambda: head.Lambda, Method: e.spec.Solver,
		Tolerance: e.spec.Tolerance, MaxIterations: e.spec.MaxIterations, TimeLimit: time.Duration(e.spec.TimeLimit),
	})
	if err != nil {
		return nil, err
	}
	*res.Certificate.ErrorBound *= e.scaler().stretch(e.rows.dim)
	e.ErrorBound, e.looks = *res.Certificate.ErrorBound, lookHistory{}
	e.detector.Reset(e.ErrorBound)
	head.Certificate, head.Solver, head.Knots, head.Notes = res.Certificate, res.Effort, res.Knots, res.Notes
	return &solution{head: head, fit: e, all: true}, nil
}

func (e *graphTrendEngine) x(dst []float64, slot int32) []float64 {
	e.buffer = e.solver.X(e.buffer[:0], int(slot))
	return e.scaler().unscale(dst, e.buffer)
}

func (e *graphTrendEngine) moved(slot int32) {
	e.looks.readings++
	e.noteMove(e.detector, slot, e.solver.V(e.buffer[:0], int(slot)))
}

func (e *graphTrendEngine) drift() (drift.Measure, float64) {
	return e.detector.Measure(), e.Spread * e.scaler().stretch(e.rows.dim)
}

// look visits every row, so after the first it waits for readings in proportion.
func (e *graphTrendEngine) look(ctx context.Context, _ float64) {
	if e.looks.bound > 0 && e.looks.readings*rowsPerReading < e.rows.rows {
		return
	}
	var values []float64
	for _, slot := range e.detector.Rows() {
		values = e.scaler().scale(values, e.rows.row(slot)[:e.rows.dim])
	}
	bound := e.solver.Bound(ctx, e.Lambda, e.detector.Rows(), values)
	e.looks = lookHistory{bound: bound * e.scaler().stretch(e.rows.dim)}
	e.detector.Tighten(e.looks.bound)
}

func (e *graphTrendEngine) encode(out *encoder) { e.save(out, e.solver) }

func (e *graphTrendEngine) decode(in *decoder, current bool) {
	e.load(in, current, e.solver)
	for slot, fed := range e.fed {
		in.require(!fed || slot < e.solver.Rows(), "the solver lacks a row")
	}
	e.detector.Reset(e.ErrorBound)
}
