// Package tasks says which engine serves a spec. It is the only package that
// knows them all.
package tasks

import (
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster"
	"github.com/fusestream/fusestream/internal/engine/fleet"
	"github.com/fusestream/fusestream/internal/engine/graphtrend"
	"github.com/fusestream/fusestream/internal/engine/lasso"
	"github.com/fusestream/fusestream/internal/engine/objects"
	"github.com/fusestream/fusestream/internal/engine/regions"
	"github.com/fusestream/fusestream/internal/engine/regress"
	"github.com/fusestream/fusestream/internal/engine/series"
	"github.com/fusestream/fusestream/models"
)

var kinds = map[models.Task]func(models.Spec) engine.Kind{
	models.TaskCluster: clustering,
	models.TaskRegress: regress.Kind,
	models.TaskTrend:   trend,
	models.TaskLasso:   lasso.Kind,
}

// For returns the kind of engine for a valid spec that has its defaults and its graph.
func For(spec models.Spec) engine.Kind { return kinds[spec.Task](spec) }

func clustering(spec models.Spec) engine.Kind {
	switch {
	case spec.Graph == models.GraphGrid && spec.HalfLife != "":
		return objects.Kind(spec)
	case spec.Graph == models.GraphGrid:
		return regions.Kind(spec)
	case spec.HalfLife != "":
		return fleet.Kind(spec)
	default:
		return cluster.Kind(spec)
	}
}

func trend(spec models.Spec) engine.Kind {
	switch {
	case spec.Graph == models.GraphChain:
		return series.Kind(spec)
	case *spec.Order == 0:
		// That is clustering in the 1-norm, which leaves each column its own problem.
		return engine.Kind{New: cluster.Kind(spec).New}
	default:
		return graphtrend.Kind(spec)
	}
}
