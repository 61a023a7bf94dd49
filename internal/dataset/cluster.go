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

	unchosen int     // rows changed since λ was chosen or checked
	settled  int     // the number of clusters that the last search reached
	kept     []int32 // the labels that count, when a number of clusters is held

	// Of the solve in hand, which may try many λ.
	effort   models.Effort
	remapped bool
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

func (e *clusterEngine) tune() error { return e.solver.SetOptions(e.options()) }

func (e *clusterEngine) configure(spec models.Spec) error {
	before := e.options()
	if spec.Clusters != e.spec.Clusters || spec.Norm != e.spec.Norm {
		e.ChosenAt, e.Choice = 0, nil
	}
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
	began := time.Now()
	e.effort, e.remapped = models.Effort{}, false
	e.unchosen += len(e.rows.touched)
	if e.mendBridges(); e.spec.Lambda != nil {
		e.setBridges(nil)
	}
	var res warmstart.Result
	switch {
	case e.spec.Clusters > 0:
		res, err = e.solveHolding(ctx)
	case e.spec.Lambda == nil && e.spec.Graph != models.GraphGrid:
		res, err = e.solveLasting(ctx)
	default:
		res, err = e.solveAt(ctx, e.lambda())
	}
	if err != nil {
		return nil, err
	}
	e.effort.Seconds = time.Since(began).Seconds()
	if e.spec.Lambda == nil {
		head.Lambda, head.Choice = e.Lambda, e.Choice
		res.Notes = append(res.Notes, e.choiceNotes()...)
	}
	e.ErrorBound = *res.Certificate.ErrorBound * e.stretch()
	res.Certificate.ErrorBound = new(e.ErrorBound)
	e.detector.Reset(e.ErrorBound)
	e.looks = lookHistory{}

	head.Certificate, head.Solver, head.Notes = res.Certificate, e.effort, slices.Clone(res.Notes)
	sol := &solution{head: head, partition: e, all: res.All || whole, rows: res.Rows, labels: res.Labels}
	e.flagOutliers(sol)
	return sol, nil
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
