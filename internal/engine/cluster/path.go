package cluster

import (
	"context"
	"math"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster/choose"
	"github.com/fusestream/fusestream/internal/engine/network"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// Choose gives the λ of an image, whose longest-lasting partition would be light
// and dark and no objects. Other data choose theirs as they are solved.
func (e *Engine) Choose(_ context.Context, _ *engine.Run, weight float64) (float64, *models.Choice, error) {
	// Dense groups fuse, and distant ones do not, when neighbours can move a row by about
	// two spreads. Where the graph is built on the features, neighbours are already close
	// and a cluster must pull across many of them, so the distance grows with the rows.
	spreads := 2.0
	if e.OnFeatures() {
		spreads = 0.7 * math.Cbrt(float64(e.Rows.Len()))
	}
	lambda := network.BalancingLambda(spreads*e.Spread, e.Rows.Len(), weight)
	if e.Spec.Graph == models.GraphGrid && e.Spec.Clusters == 0 {
		return lambda, &models.Choice{Rule: models.ChoiceSpread, Rows: e.Rows.Len()}, nil
	}
	return lambda, nil, nil
}

// solveAt solves for a λ of the engine's choosing.
func (e *Engine) solveAt(ctx context.Context, run *engine.Run, lambda float64) (warmstart.Result, error) {
	e.Lambda = min(lambda, models.MaxMagnitude)
	if err := e.solver.SetOptions(Options(e.Spec, e.Lambda, run.TimeLeft())); err != nil {
		return warmstart.Result{}, err
	}
	res, err := e.solver.Solve(ctx)
	if e.effort.Name == "" {
		e.effort = res.Effort
	} else {
		e.effort.Iterations += res.Effort.Iterations
	}
	res.All = res.All || e.remapped
	return res, err
}

func (e *Engine) census() choose.Census { return choose.Count(e.sizes()) }

func (e *Engine) sizes() []int {
	sizes := make([]int, e.solver.Labels())
	for label := range sizes {
		sizes[label] = e.solver.Size(label)
	}
	return sizes
}

// A clusterPath is how the rows merge as λ grows.
type clusterPath struct {
	*choose.Path
	tree choose.Tree // spans the components of the graph, where the rule needs that
}

// trace returns the path of the graph, after bridging its components down to k if that
// is not 0. It is not finished if the time limit comes first.
func (e *Engine) trace(ctx context.Context, run *engine.Run, k int) (path clusterPath, finished bool, err error) {
	e.Choice, e.remapped, e.Review.Age = nil, true, 0
	e.setBridges(nil)
	values := func(slot int32) []float64 {
		row, _ := e.Scaled(e.Rows.Row(slot))
		return row[:e.Rows.Dim()]
	}
	finished, err = run.Choose(ctx, func(ctx context.Context) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		g := choose.NewGraph(e.Rows.Dim(), int(e.Rows.Slots()), e.Rows.Live, values, e.solver.Edges())
		if e.OnFeatures() { // else neighbours differ by their noise, and the nearest say little
			g.Coarsen(k)
		}
		if k > 0 || !e.OnFeatures() {
			components := choose.Components(g.Top(), values)
			if k > 0 {
				components = choose.WithoutClumps(components, k)
			}
			path.tree, err = choose.Span(ctx, components)
			if err != nil {
				return err
			}
		}
		if k > 0 {
			e.setBridges(path.tree.Bridges(k, g.Weight()))
			g.Add(e.Bridges)
		}
		path.Path, err = g.Trace(ctx, e.Spec.Norm)
		return err
	})
	return path, finished, err
}
