package choose

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// A Component is a connected component of the graph that is not stray.
type Component struct {
	size     float64
	mean     []float64
	variance float64
	heart    int32 // the row nearest to the mean
}

// Components returns the islands of a tree, whose rows hold the given values.
func Components(h *warmstart.Hierarchy, values func(row int32) []float64) []Component {
	top := len(h.Levels) - 1
	sizes, part := h.Levels[top].Sizes, h.Cut(top)
	all := make([]Component, len(sizes))
	for row, c := range part {
		if c < 0 {
			continue
		}
		a, is := values(int32(row)), &all[c]
		if is.size++; is.mean == nil {
			is.mean = slices.Clone(a)
		}
		for k := range a {
			is.mean[k] += (a[k] - is.mean[k]) / is.size
		}
	}
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(all))
	for row, c := range part {
		if c < 0 {
			continue
		}
		d := floats.Distance(values(int32(row)), all[c].mean, 2)
		if all[c].variance += d * d / all[c].size; d < nearest[c] {
			nearest[c], all[c].heart = d, int32(row)
		}
	}
	least := float64(Count(sizes).MinSize)
	return slices.DeleteFunc(all, func(is Component) bool { return is.size < least })
}

// A strait joins two islands. Its width is the root mean square distance between
// their rows, which unlike that of their means is not 0 for a ring in a ring.
type strait struct {
	a, b  *Component
	width float64
}

// straits returns a minimum spanning tree (Prim), narrowest first.
func straits(islands []Component) []strait {
	open := make([]strait, len(islands)-1)
	for k := range open {
		open[k] = strait{b: &islands[k+1], width: math.Inf(1)}
	}
	var tree []strait
	for joined := &islands[0]; len(open) > 0; {
		best := 0
		for k, s := range open {
			width := math.Hypot(floats.Distance(joined.mean, s.b.mean, 2), math.Sqrt(joined.variance+s.b.variance))
			if s.a == nil || width < s.width {
				open[k].a, open[k].width = joined, width
			}
			if open[k].width < open[best].width {
				best = k
			}
		}
		tree, joined = append(tree, open[best]), open[best].b
		open[best], open = open[len(open)-1], open[:len(open)-1]
	}
	slices.SortStableFunc(tree, func(s, t strait) int { return cmp.Compare(s.width, t.width) })
	return tree
}

// weakestGap returns the least flow that fuses two islands:
//
//	width × m_a m_b / (m_a + m_b)
func weakestGap(islands []Component) float64 {
	least := math.Inf(1)
	for _, s := range straits(islands) {
		least = min(least, s.width*s.a.size*s.b.size/(s.a.size+s.b.size))
	}
	return min(least, models.MaxMagnitude)
}

// Bridges returns the edges that join the nearest islands until k are left. They
// run from heart to heart, where many edges can carry their pull on.
func Bridges(islands []Component, k int, weight float64) (edges []models.Edge) {
	if len(islands) <= k {
		return nil
	}
	for _, s := range straits(islands)[:len(islands)-k] {
		edges = append(edges, models.Edge{From: s.a.heart, To: s.b.heart, Weight: cmp.Or(weight, 1)})
	}
	return edges
}
