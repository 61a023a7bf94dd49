package dataset

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/engine/cluster/choose"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// The rules by which a clustering's λ is chosen.
const (
	rulePersistence = "persistence"
	ruleClusters    = "clusters"
	ruleSpread      = "spread"
)

// choose gives the λ of an image, whose longest-lasting partition would be light
// and dark and no objects. Other data choose theirs as they are solved.
func (e *clusterEngine) choose(_ context.Context, weight float64) (float64, *models.Choice, error) {
	lambda := defaultLambda(e.Spread, e.rows.rows, weight, e.spec.Graph == models.GraphKNN && len(e.spec.Position) == 0)
	if e.spec.Graph == models.GraphGrid && e.spec.Clusters == 0 {
		return lambda, &models.Choice{Rule: ruleSpread, Rows: e.rows.rows}, nil
	}
	return lambda, nil, nil
}

// solveAt solves for a λ of the engine's choosing.
func (e *clusterEngine) solveAt(ctx context.Context, lambda float64) (warmstart.Result, error) {
	e.Lambda = min(lambda, models.MaxMagnitude)
	if err := e.tune(); err != nil {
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

func (e *clusterEngine) census() choose.Census {
	sizes := make([]int, e.solver.Labels())
	for label := range sizes {
		sizes[label] = e.solver.Size(label)
	}
	return choose.Count(sizes)
}

// errNoTime says that time_limit came before the merge tree was finished.
var errNoTime = errors.New("no time to choose λ")

func (e *clusterEngine) survey(ctx context.Context) (*warmstart.Hierarchy, []choose.Component, error) {
	limited := ctx
	if e.spec.TimeLimit > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, time.Duration(e.spec.TimeLimit))
		defer cancel()
	}
	e.remapped, e.unchosen = true, 0
	h, err := e.solver.Hierarchy(limited)
	if err != nil {
		if ctx.Err() == nil {
			err = errNoTime
		}
		return nil, nil, err
	}
	return h, choose.Components(h, func(slot int32) []float64 {
		row, _ := e.scaled(e.rows.row(slot))
		return row[:e.rows.dim]
	}), nil
}

// solveLasting solves for the partition that lasts longest along the path. The
// choice holds until the rows have grown by a quarter or halved, or have all
// changed and no longer fall into groups.
func (e *clusterEngine) solveLasting(ctx context.Context) (warmstart.Result, error) {
	if c, rows := e.Choice, e.rows.rows; c != nil && 4*rows < 5*c.Rows && 2*rows > c.Rows {
		res, err := e.solveAt(ctx, e.Lambda)
		if err != nil || e.unchosen < rows {
			return res, err
		}
		if e.unchosen = 0; e.census().Grouped() {
			return res, nil
		}
	}
	e.Choice = nil // until the solve is done
	e.setBridges(nil)
	h, islands, err := e.survey(ctx)
	var hidden []models.Edge
	if err == nil {
		hidden, err = e.hiddenEdges(ctx, h)
	}
	if len(hidden) > 0 {
		e.setBridges(hidden)
		h, islands, err = e.survey(ctx)
	}
	if err != nil {
		return e.solveUnchosen(ctx, err)
	}
	all := choose.Plateaus(h, islands)
	p, found := choose.Longest(all, choose.Census.Grouped)
	if !found {
		p = all[len(all)-1]
	}
	res, err := e.solveAt(ctx, p.Lambda())
	if err == nil {
		e.Choice = &models.Choice{Rule: rulePersistence, From: p.From, To: p.To, Rows: e.rows.rows, MinSize: e.census().MinSize}
	}
	return res, err
}

// solveUnchosen keeps the λ in force when there was no time to choose another.
func (e *clusterEngine) solveUnchosen(ctx context.Context, cause error) (warmstart.Result, error) {
	if !errors.Is(cause, errNoTime) {
		return warmstart.Result{}, cause
	}
	e.Choice = nil
	res, err := e.solveAt(ctx, e.Lambda)
	res.Notes = append(res.Notes, "time_limit left no time to choose λ along the path, so it is a guess from the data's spread")
	return res, err
}

// choiceNotes tells what the user should know of a lasting partition.
func (e *clusterEngine) choiceNotes() (notes []string) {
	const shortLife, fewRows = 2, 20
	c := e.Choice
	if c == nil || c.Rule != rulePersistence {
		return nil
	}
	if n := len(e.Bridges); n > 0 {
		notes = append(notes, fmt.Sprintf("repeated rows had cut the neighbour graph apart, so edges were added to mend it: %d", n))
	}
	if c.From > 0 && c.To < shortLife*c.From && c.Rows >= fewRows {
		notes = append(notes, "these clusters hold over only a short range of λ, so other groupings may fit as well. Set clusters if you know how many you want")
	}
	return notes
}

// solveHolding solves for spec.Clusters clusters. It keeps λ while that gives
// them, and searches the path when it does not.
func (e *clusterEngine) solveHolding(ctx context.Context) (res warmstart.Result, err error) {
	k := e.spec.Clusters
	var c choose.Census
	if e.Choice != nil {
		if res, err = e.solveAt(ctx, e.Lambda); err != nil {
			return res, err
		}
		c = e.census()
	}
	// What the last search had to settle for stands until the data have moved on.
	if e.Choice == nil || c.Clusters != k && (c.Clusters != e.settled || 4*e.unchosen >= e.rows.rows) {
		if res, err = e.search(ctx, k); err != nil || e.Choice == nil {
			return res, err
		}
		c = e.census()
		e.settled = c.Clusters
	}
	choice := *e.Choice
	choice.MinSize, e.Choice = c.MinSize, &choice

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

// search takes a first λ from the merge tree, and corrects it by exact solves.
func (e *clusterEngine) search(ctx context.Context, k int) (warmstart.Result, error) {
	e.Choice = nil
	e.setBridges(nil)
	h, islands, err := e.survey(ctx)
	if err == nil && len(islands) > k {
		e.setBridges(choose.Bridges(islands, k, h.Weight))
		h, islands, err = e.survey(ctx)
	}
	if err != nil {
		return e.solveUnchosen(ctx, err)
	}
	p := choose.For(choose.Plateaus(h, islands), k)
	var bracket choose.Bracket
	for lambda, more := p.Lambda(), true; ; {
		res, err := e.solveAt(ctx, lambda)
		if err != nil {
			return res, err
		}
		found := e.census().Clusters
		if found != k && more && res.Certificate.Status == models.StatusOptimal && (found > k || p.From > 0 || bracket.Fine > 0) {
			if lambda, more = bracket.Next(lambda, found > k); !more {
				// The next finer partition, clear of where the tolerance blurs the merge.
				lambda = bracket.Fine / 1.02
			}
			continue
		}
		e.Choice = &models.Choice{Rule: ruleClusters, Rows: e.rows.rows}
		if found == k && p.Clusters == k && p.From <= lambda && lambda <= p.To {
			e.Choice.From, e.Choice.To = p.From, p.To
		}
		return res, nil
	}
}

// flagOutliers marks the stray labels of a solution and, when a number of clusters
// is held, all but that many of the largest.
func (e *clusterEngine) flagOutliers(sol *solution) {
	c := sol.head.Choice
	if c == nil {
		return
	}
	sol.outlier = func(label int32) bool { return e.size(label) < c.MinSize }
	if e.spec.Clusters == 0 {
		return
	}
	var labels []int32
	for label := range int32(e.solver.Labels()) {
		if !sol.outlier(label) {
			labels = append(labels, label)
		}
	}
	slices.SortFunc(labels, func(a, b int32) int {
		if by := e.size(b) - e.size(a); by != 0 {
			return by
		}
		return slices.Compare(e.solver.Center(int(a)), e.solver.Center(int(b)))
	})
	kept := labels[:min(len(labels), e.spec.Clusters)]
	slices.Sort(kept)
	sol.all = sol.all || !slices.Equal(kept, e.kept)
	e.kept = kept
	sol.outlier = func(label int32) bool {
		_, ok := slices.BinarySearch(kept, label)
		return !ok
	}
}
