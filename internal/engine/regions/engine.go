// Package regions is the engine of frames without a half-life. Clustering a picture
// leaves thousands of thin terraces, so it merges them into the few regions that a person
// would draw. The clustering is the cluster engine's, unchanged.
//
// All that it knows of past regions is in the published model, so they outlast a restart.
package regions

import (
	"context"
	"fmt"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster"
	"github.com/fusestream/fusestream/internal/engine/shape"
	"github.com/fusestream/fusestream/models"
)

// Kind returns what a dataset needs to know of the engine. A grid whose rows are not a
// frame's has plain clusters.
func Kind(spec models.Spec) engine.Kind {
	kind := cluster.Kind(spec)
	plain := kind.New
	kind.New = func(p engine.Problem) (engine.Engine, error) {
		if p.Rows.Frame() == nil {
			return plain(p)
		}
		beneath := p
		beneath.Spec = clusterSpec(p.Spec)
		e, err := plain(beneath)
		if err != nil {
			return nil, err
		}
		return &Engine{clustering: e.(clustering), problem: p}, nil
	}
	return kind
}

type clustering interface {
	engine.Engine
	engine.Predictor
	engine.Hierarchical
	engine.Prover
}

// An Engine adds regions to a frame's clustering, and nothing to its checkpoint.
type Engine struct {
	clustering
	problem engine.Problem
}

// clusterSpec leaves out the number of clusters, which is that of the regions.
func clusterSpec(spec models.Spec) models.Spec {
	spec.Clusters = 0
	return spec
}

func (e *Engine) Configure(spec models.Spec) error {
	if err := e.clustering.Configure(clusterSpec(spec)); err != nil {
		return err
	}
	e.problem.Spec = spec
	return nil
}

// Solve gives a spec that sets λ its clusters alone, unless small updates would leave it nothing.
func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	spec, table := e.problem.Spec, e.problem.Rows
	sol, err := e.clustering.Solve(ctx, run)
	if err != nil || spec.Lambda != nil && !spec.SmallUpdates() {
		return sol, err
	}
	g, before := shape.Grid{Frame: *table.Frame(), Block: spec.Block}, run.Published.Head()
	var was []int
	if g.Continues(before, models.LayerRegions) {
		was = before.Labels()
	}
	parts := merge(newMosaic(g, table, sol.Partition, was), spec.Clusters)
	if len(parts) < spec.Clusters {
		sol.Head.Notes = append(sol.Head.Notes, fmt.Sprintf("%d regions were asked for, and this picture allows only %d", spec.Clusters, len(parts)))
	}

	sol.Head.Layer = &models.Layer{Kind: models.LayerRegions, Block: spec.Block, Small: spec.SmallUpdates()}
	sol.Events = name(g, table, parts, was, before, &sol.Head)
	if spec.SmallUpdates() {
		return &engine.Solution{Head: sol.Head, Events: sol.Events}, nil
	}
	return sol, nil
}
