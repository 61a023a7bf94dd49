// Package cluster is the engine of convex clustering. It chooses λ, and keeps a
// warmstart.Solver in step with the rows.
package cluster

import (
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/network"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// Kind returns what a dataset needs to know of the engine.
func Kind(models.Spec) engine.Kind {
	return engine.Kind{
		New:      newEngine,
		Compared: func(spec models.Spec, features []string) [][]string { return [][]string{spec.Position, features} },
	}
}

// An Engine solves the cluster task. The solver sees a change only just
// before it solves, so that until then it holds the published model's dual.
type Engine struct {
	network.Squared
	solver *warmstart.Solver

	kept []int32 // the labels that count, when a number of clusters is held

	// Of the solve in hand, which may try many λ.
	effort   models.Effort
	remapped bool
}

func newEngine(p engine.Problem) (engine.Engine, error) {
	e := new(Engine)
	e.FusesEqualRows = true
	err := e.Init(p, e)
	if err == nil {
		e.solver, err = warmstart.New(p.Rows.Dim(), Options(e.Spec, e.Lambda, 0))
	}
	return e, err
}

func (e *Engine) Sink() graph.Sink { return e.solver }

func (e *Engine) SetRow(slot int32, row []float64) {
	e.solver.SetRow(int(slot), row[:e.Rows.Dim()])
}

func (e *Engine) RemoveRow(slot int32) { e.solver.RemoveRow(int(slot)) }

func (e *Engine) Configure(spec models.Spec) error {
	if spec.Clusters != e.Spec.Clusters || spec.Norm != e.Spec.Norm {
		e.ChosenAt, e.Choice = 0, nil
	}
	e.Respec(spec)
	return nil
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	head, whole, err := e.Prepare(ctx, run)
	if err != nil {
		return nil, err
	}
	e.effort, e.remapped = models.Effort{}, false
	e.Review.Age += len(e.Rows.Touched())
	e.restoreBridges()
	if e.Spec.Lambda != nil {
		e.setBridges(nil)
	}
	var res warmstart.Result
	switch {
	case e.Spec.Clusters > 0:
		res, err = e.solveHolding(ctx, run)
	case e.Spec.Lambda == nil && e.Spec.Graph != models.GraphGrid:
		res, err = e.solveLasting(ctx, run)
	default:
		res, err = e.solveAt(ctx, run, e.Lambda)
	}
	if err != nil {
		return nil, err
	}
	if e.Spec.Lambda == nil {
		head.Lambda, head.Choice = e.Lambda, e.Choice
		res.Notes = append(res.Notes, e.choiceNotes()...)
	}
	e.Certified(&res.Certificate)

	head.Certificate, head.Solver, head.Notes = res.Certificate, e.effort, slices.Clone(res.Notes)
	partition := Partition{Solver: e.solver, Scaler: e.Scaler(), Banded: e.Spec.Beta > 0}
	sol := &engine.Solution{Head: head, Partition: partition, All: res.All || whole, Rows: res.Rows, Labels: res.Labels}
	e.flagOutliers(sol)
	return sol, nil
}

func (e *Engine) Moved(slot int32) { e.NoteMove(slot, e.solver.V(int(slot))) }

// Tighten sweeps a few times from the published dual, over the moved rows. What that
// proves is for the old graph, so the graph's staleness is added.
func (e *Engine) Tighten(ctx context.Context, target float64) {
	enough := (1 - network.Headroom) * target
	e.TightenBy(enough, func(slots []int32, values []float64) float64 {
		stale, room := e.staleness(), enough/e.Stretch()
		if !(stale < room) {
			return math.Inf(1)
		}
		return stale + e.solver.Bound(ctx, slots, values, room-stale)
	})
}

// Predict puts a row in the cluster that its neighbours weigh most for.
func (e *Engine) Predict(ctx context.Context, model engine.Published, current bool) (func([]float64) (models.Row, error), error) {
	return e.Predictor(ctx, model, current, func(_ []float64, near network.Neighbourhood) models.Row {
		c := model.Cluster(near.Cluster)
		return models.Row{Cluster: c.ID, X: c.Center, Outlier: c.Outlier}
	})
}

func (e *Engine) Encode(out *codec.Encoder) { e.Save(out, e.solver) }

func (e *Engine) Decode(in *codec.Decoder, current bool) {
	e.solver = new(warmstart.Solver)
	e.Load(in, current, e.solver)
	if e.Choice != nil && e.Choice.Rule == models.ChoicePersistence {
		e.Bridges = nil // format 1 mended its graph with some, which stay as plain edges
	}
	e.ResetDrift()
}
