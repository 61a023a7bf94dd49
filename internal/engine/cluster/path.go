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
	if e.Spec.Graph == models.GraphKNN && len(e.Spec.Position) == 0 {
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
	if err := e.solver.SetOptions(e.options(run.TimeLeft())); err != nil {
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

func (e *Engine) census() choose.Census {
	sizes := make([]int, e.solver.Labels())
	for label := range sizes {
		sizes[label] = e.solver.Size(label)
	}
	return choose.Count(sizes)
}

// A clusterPath is how the rows merge as λ grows.
type clusterPath struct {
	*warmstart.Hierarchy
	tree choose.Tree // spans the components of the graph
}

func (p clusterPath) plateaus() []choose.Plateau { return p.tree.Plateaus(p.Hierarchy) }

// trace returns the path of the graph with the bridges that its own path calls for.
// It is not finished if the time limit comes first.
func (e *Engine) trace(ctx context.Context, run *engine.Run, bridges func(context.Context, clusterPath) ([]models.Edge, error)) (path clusterPath, finished bool, err error) {
	e.Choice, e.remapped, e.choiceAge = nil, true, 0
	finished, err = run.Choose(ctx, func(ctx context.Context) error {
		path, err = e.pathWith(ctx, nil)
		if err != nil {
			return err
		}
		added, err := bridges(ctx, path)
		if len(added) > 0 {
			path, err = e.pathWith(ctx, added)
		}
		return err
	})
	return path, finished, err
}

func (e *Engine) pathWith(ctx context.Context, bridges []models.Edge) (clusterPath, error) {
	e.setBridges(bridges)
	h, err := e.solver.Hierarchy(ctx)
	if err != nil {
		return clusterPath{}, err
	}
	tree, err := choose.Span(ctx, choose.Components(h, func(slot int32) []float64 {
		row, _ := e.Scaled(e.Rows.Row(slot))
		return row[:e.Rows.Dim()]
	}))
	return clusterPath{h, tree}, err
}
