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

// solveLasting solves for the partition whose clusters stand out most along the path. The
// choice is reviewed when the rows have grown by a quarter or halved, or when reviewDue says so.
func (e *Engine) solveLasting(ctx context.Context, run *engine.Run) (res warmstart.Result, err error) {
	was, rows := e.Choice, e.Rows.Len()
	solved := was != nil && 4*rows < 5*was.Rows && 2*rows > was.Rows
	if solved {
		res, err = e.solveAt(ctx, run, e.Lambda)
		if err != nil || !e.reviewDue(res.Certificate.Objective) {
			return res, err
		}
	}
	path, finished, err := e.trace(ctx, run, 0)
	if err != nil {
		return res, err
	}
	if !finished {
		return e.solveAt(ctx, run, e.Lambda)
	}
	var held float64
	if was != nil {
		held = e.Lambda
	}
	p := e.pick(path, held)
	res.All = true
	if lambda := p.Near(held); !solved || lambda != held {
		res, err = e.solveAt(ctx, run, lambda)
		if err != nil {
			return res, err
		}
	}
	c := e.census()
	e.Choice = &models.Choice{Rule: models.ChoicePersistence, From: p.From, To: p.To, Rows: rows, MinSize: c.MinSize}
	e.Review = network.Review{Objective: res.Certificate.Objective, Clusters: c.Clusters}
	return res, nil
}

func (e *Engine) pick(path clusterPath, held float64) choose.Plateau {
	if e.OnFeatures() {
		return path.Best(held)
	}
	// Here the graph tells groups apart that their values alone would not.
	all := path.Plateaus(path.tree)
	if p, found := choose.Longest(all, choose.Census.Grouped); found {
		return p
	}
	return all[len(all)-1]
}

// reviewDue says whether the model just solved hints that another λ would now be chosen.
// A review visits every row, so it waits until changed rows have paid for it.
func (e *Engine) reviewDue(objective float64) bool {
	const (
		rowsPerChange = 64   // that one changed row pays for
		shift         = 0.05 // of the objective, which is mostly the scatter within the clusters
		rounds        = 8    // of changes to every row, after which no hint is needed
	)
	r, rows := e.Review, e.Rows.Len()
	if !e.OnFeatures() || !*e.Spec.Relink { // the graph is no guide to the rows as they are now
		if r.Age < rows {
			return false
		}
		e.Review.Age = 0
		c := e.census()
		return !c.Grouped() && (c.Clusters != 1 || r.Clusters != 1)
	}
	if r.Age*rowsPerChange < rows {
		return false
	}
	return rows <= rowsPerChange || r.Age >= rounds*rows ||
		math.Abs(objective-r.Objective) > shift*r.Objective || e.census().Clusters != r.Clusters
}

// choiceNotes tells what the user should know of a lasting partition.
func (e *Engine) choiceNotes() []string {
	const (
		shortLife = 2  // well-parted groups outlast a doubling of λ
		fewRows   = 20 // among fewer, every partition is short-lived
	)
	c := e.Choice
	if c == nil || c.Rule != models.ChoicePersistence || c.From == 0 || c.To >= shortLife*c.From || c.Rows < fewRows {
		return nil
	}
	return []string{"these clusters hold over only a short range of λ, so other groupings may fit as well. Set clusters if you know how many you want"}
}
