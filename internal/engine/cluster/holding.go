package cluster

import (
	"context"
	"fmt"
	"slices"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster/choose"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// solveHolding solves for spec.Clusters clusters. It keeps λ while that gives
// them, and searches the path when it does not.
func (e *Engine) solveHolding(ctx context.Context, run *engine.Run) (res warmstart.Result, err error) {
	k := e.Spec.Clusters
	var c choose.Census
	if e.bridgeDragged() {
		e.Choice = nil
	}
	if e.Choice != nil {
		if res, err = e.solveAt(ctx, run, e.Lambda); err != nil {
			return res, err
		}
		c = e.heldCensus()
	}
	// What the last search had to settle for stands until the data have moved on.
	if e.Choice == nil || c.Clusters != k && (c.Clusters != e.Review.Clusters || 4*e.Review.Age >= e.Rows.Len()) {
		res, err = e.search(ctx, run, k)
		if err != nil || e.Choice == nil {
			return res, err
		}
		c = e.heldCensus()
		e.Review.Clusters = c.Clusters
	}

	if n := len(e.Bridges); n > 0 {
		res.Notes = append(res.Notes, fmt.Sprintf("the neighbour graph has more than %d parts, so edges were added between the nearest: %d", k, n))
	}
	if c.Clusters > k {
		res.Notes = append(res.Notes, fmt.Sprintf("no λ gives exactly %d clusters, as several merge at once: the %d largest of %d are kept, and the rest flagged as outliers", k, k, c.Clusters))
	} else if c.Clusters < k {
		res.Notes = append(res.Notes, fmt.Sprintf("%d clusters were asked for, and these rows allow only %d", k, c.Clusters))
	}
	return res, nil
}

// heldCensus counts the groups that are as large as the last search asked of a cluster.
func (e *Engine) heldCensus() choose.Census {
	return choose.CountFrom(e.sizes(), max(e.Choice.MinSize, 1))
}

// search takes a first λ from the merge tree, and corrects it by exact solves.
func (e *Engine) search(ctx context.Context, run *engine.Run, k int) (warmstart.Result, error) {
	path, finished, err := e.trace(ctx, run, k)
	if err != nil {
		return warmstart.Result{}, err
	}
	if !finished {
		return e.solveAt(ctx, run, e.Lambda)
	}
	p := path.Told(k)
	var bracket choose.Bracket
	for lambda, more := p.Lambda(), true; ; {
		res, err := e.solveAt(ctx, run, lambda)
		if err != nil {
			return res, err
		}
		found := choose.CountFrom(e.sizes(), p.MinSize).Clusters
		if found != k && more && res.Certificate.Status == models.StatusOptimal && (found > k || p.From > 0 || bracket.Fine > 0) {
			lambda, more = bracket.Next(lambda, found > k)
			if !more {
				// The next finer partition, clear of where the tolerance blurs the merge.
				lambda = bracket.Fine / 1.02
			}
			continue
		}
		e.Choice = &models.Choice{Rule: models.ChoiceClusters, Rows: e.Rows.Len(), MinSize: p.MinSize}
		if found == k && p.Clusters == k && p.From <= lambda && lambda <= p.To {
			e.Choice.From, e.Choice.To = p.From, p.To
		}
		return res, nil
	}
}

// flagOutliers marks the stray labels of a solution and, when a number of clusters
// is held, all but that many of the largest.
func (e *Engine) flagOutliers(sol *engine.Solution) {
	c := sol.Head.Choice
	if c == nil {
		return
	}
	size := sol.Size
	sol.Outlier = func(label int32) bool { return size(label) < c.MinSize }
	if e.Spec.Clusters == 0 {
		return
	}
	var labels []int32
	for label := range int32(e.solver.Labels()) {
		if !sol.Outlier(label) {
			labels = append(labels, label)
		}
	}
	slices.SortFunc(labels, func(a, b int32) int {
		if by := size(b) - size(a); by != 0 {
			return by
		}
		return slices.Compare(e.solver.Center(int(a)), e.solver.Center(int(b)))
	})
	kept := labels[:min(len(labels), e.Spec.Clusters)]
	slices.Sort(kept)
	sol.All = sol.All || !slices.Equal(kept, e.kept)
	e.kept = kept
	sol.Outlier = func(label int32) bool {
		_, ok := slices.BinarySearch(kept, label)
		return !ok
	}
}
