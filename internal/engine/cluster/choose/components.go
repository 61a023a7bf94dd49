package choose

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/graph/knn"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// A Component is a connected component of the graph that is not stray.
type Component struct {
	size           float64
	mean           []float64
	variance       float64
	representative int32 // the row nearest to the mean
}

// Components returns the components of a merge tree, whose rows hold the given values.
func Components(h *warmstart.Hierarchy, values func(row int32) []float64) []Component {
	top := len(h.Levels) - 1
	sizes, part := h.Levels[top].Sizes, h.Cut(top)
	all := make([]Component, len(sizes))
	for row, c := range part {
		if c < 0 {
			continue
		}
		a, component := values(int32(row)), &all[c]
		component.size++
		if component.mean == nil {
			component.mean = slices.Clone(a)
		}
		for k := range a {
			component.mean[k] += (a[k] - component.mean[k]) / component.size
		}
	}
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(all))
	for row, c := range part {
		if c < 0 {
			continue
		}
		d := floats.Distance(values(int32(row)), all[c].mean, 2)
		all[c].variance += d * d / all[c].size
		if d < nearest[c] {
			nearest[c], all[c].representative = d, int32(row)
		}
	}
	least := float64(Count(sizes).MinSize)
	return slices.DeleteFunc(all, func(c Component) bool { return c.size < least })
}

// A Tree is a minimum spanning tree of the components, shortest edge first.
type Tree []treeEdge

// The length of a treeEdge is the root mean square distance between the rows of its
// components, which unlike that of their means is not 0 for a ring in a ring.
type treeEdge struct {
	a, b   *Component
	length float64
}

// Span returns the components' spanning tree. It fails only if ctx ends.
func Span(ctx context.Context, components []Component) (Tree, error) {
	var means, variances []float64
	for _, c := range components {
		means, variances = append(means, c.mean...), append(variances, c.variance)
	}
	edges, err := knn.SpanningTree(ctx, len(means)/max(len(components), 1), means, variances)
	tree := make(Tree, len(edges))
	for k, e := range edges {
		a, b := &components[e.From], &components[e.To]
		// Unlike the edge's squared weight, this cannot overflow.
		tree[k] = treeEdge{a, b, math.Hypot(floats.Distance(a.mean, b.mean, 2), math.Sqrt(a.variance+b.variance))}
	}
	slices.SortStableFunc(tree, func(e, f treeEdge) int { return cmp.Compare(e.length, f.length) })
	return tree, err
}

// leastFusingFlow returns the least flow that fuses two neighbouring components:
//
//	length × m_a m_b / (m_a + m_b)
func (t Tree) leastFusingFlow() float64 {
	least := models.MaxMagnitude
	for _, e := range t {
		least = min(least, e.length*e.a.size*e.b.size/(e.a.size+e.b.size))
	}
	return least
}

// Bridges returns the edges that join the nearest components until k are left, if
// there are more. They end at central rows, where many edges can carry their flow on.
func (t Tree) Bridges(k int, weight float64) (edges []models.Edge) {
	for _, e := range t[:max(0, len(t)+1-k)] {
		edges = append(edges, models.Edge{From: e.a.representative, To: e.b.representative, Weight: cmp.Or(weight, 1)})
	}
	return edges
}
