package dataset

import (
	"context"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// A clusterEngine solves the cluster task. The solver sees a change only just
// before it solves, so that until then it holds the published model's dual.
type clusterEngine struct {
	network
	solver   *warmstart.Solver
	detector *drift.Detector
	looks    lookHistory
}

func newClusterEngine(p problem) (engine, error) {
	e := &clusterEngine{detector: drift.New(p.rows.dim)}
	err := e.init(p, e)
	if err == nil {
		e.solver, err = warmstart.New(p.rows.dim, e.options())
	}
	return e, err
}

func (e *clusterEngine) options() warmstart.Options {
	s := e.spec
	return warmstart.Options{
		Lambda: e.lambda(), Norm: s.Norm, Beta: s.Beta, BetaNorm: s.BetaNorm, Method: s.Solver, Sieve: s.Sieve,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, TimeLimit: time.Duration(s.TimeLimit),
	}
}

func (e *clusterEngine) sink() graph.Sink { return e.solver }

func (e *clusterEngine) setRow(slot int32, row []float64) {
	e.solver.SetRow(int(slot), row[:e.rows.dim])
}

func (e *clusterEngine) removeRow(slot int32) { e.solver.RemoveRow(int(slot)) }

func (e *clusterEngine) choose(_ context.Context, weight float64) (float64, *models.Choice, error) {
	return defaultLambda(e.Spread, e.rows.rows, weight, e.spec.Graph == models.GraphKNN && len(e.spec.Position) == 0), nil, nil
}

func (e *clusterEngine) tune() error { return e.solver.SetOptions(e.options()) }

func (e *clusterEngine) configure(spec models.Spec) error {
	before := e.options()
	e.respec(spec)
	if e.options() == before {
		return nil
	}
	return e.tune()
}

func (e *clusterEngine) solve(ctx context.Context) (*solution, error) {
	head, whole, err := e.prepare(ctx)
	if err != nil {
		return nil, err
	}
	res, err := e.solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	e.ErrorBound = *res.Certificate.ErrorBound * e.stretch()
	res.Certificate.ErrorBound = new(e.ErrorBound)
	e.detector.Reset(e.ErrorBound)
	e.looks = lookHistory{}

	head.Certificate, head.Solver, head.Notes = res.Certificate, res.Effort, slices.Clone(res.Notes)
	return &solution{head: head, partition: e, all: res.All || whole, rows: res.Rows, labels: res.Labels}, nil
}

func (e *clusterEngine) encode(out *encoder) { e.save(out, e.solver) }

func (e *clusterEngine) decode(in *decoder, current bool) {
	e.solver = new(warmstart.Solver)
	e.load(in, current, e.solver)
	e.detector.Reset(e.ErrorBound)
}

func (e *clusterEngine) label(slot int32) int32 { return int32(e.solver.Label(int(slot))) }

func (e *clusterEngine) size(label int32) int {
	if int(label) >= e.solver.Labels() {
		return 0
	}
	return e.solver.Size(int(label))
}

func (e *clusterEngine) center(dst []float64, label int32) []float64 {
	return e.scaler().unscale(dst, e.solver.Center(int(label)))
}

func (e *clusterEngine) x(dst []float64, slot int32) []float64 {
	return e.scaler().unscale(dst, e.solver.X(int(slot)))
}

func (e *clusterEngine) fused() bool { return e.spec.Beta == 0 }
