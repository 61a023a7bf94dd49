package knn

import (
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// mixed labels a subtree whose points lie in several sets.
const mixed = -1

// SpanningTree returns a minimum spanning tree of clouds of points, each given by
// its mean (dim values) and its variance. An edge's weight is the mean squared
// distance between the points of its two clouds:
//
//	‖mean_i − mean_j‖² + variance_i + variance_j
//
// It is Borůvka's algorithm: each round joins every set to its nearest, which at
// least halves their number. It fails only if ctx ends.
func SpanningTree(ctx context.Context, dim int, means, variances []float64) ([]models.Edge, error) {
	n := len(variances)
	if n < 2 {
		return nil, ctx.Err()
	}
	// With √variance as one more column, and 0 there in a query, a squared distance
	// is the weight less the query's own variance.
	x := &Index{dim: dim + 1, ids: make([]string, n), leaf: make([]*node, n), radius2: make([]float64, n)}
	order := make([]int32, n)
	for i, variance := range variances {
		x.points = append(append(x.points, means[i*dim:][:dim]...), math.Sqrt(variance))
		order[i] = int32(i)
	}
	x.root, _ = x.build(order)

	b := boruvka{searcher: searcher{x: x, q: make([]float64, dim+1)}, sets: unionfind.New(n)}
	floor := make([]float64, n) // no edge from a cloud out of its set weighs less
	var tree []models.Edge
	for len(tree) < n-1 {
		b.label(x.root)
		lightest := slices.Repeat([]models.Edge{{Weight: math.Inf(1)}}, n) // by set
		for _, i := range order {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			b.set = b.sets.Find(i)
			b.best = &lightest[b.set]
			if floor[i] < b.best.Weight {
				b.from, b.variance = i, variances[i]
				copy(b.q, means[int(i)*dim:][:dim])
				b.improve(x.root, 0)
				floor[i] = b.best.Weight
			}
		}
		for _, e := range lightest {
			if b.sets.Find(e.From) != b.sets.Find(e.To) {
				b.sets.Union(e.From, e.To)
				tree = append(tree, e)
			}
		}
	}
	return tree, nil
}

// boruvka searches for the lightest edge from one cloud out of its set.
type boruvka struct {
	searcher
	sets unionfind.Forest

	from, set int32
	variance  float64
	best      *models.Edge // of the whole set, so far
}

// label notes the set of each subtree that lies in one, which a search from that set skips.
func (b *boruvka) label(n *node) int32 {
	if n.left != nil {
		n.set = b.label(n.left)
		if b.label(n.right) != n.set {
			n.set = mixed
		}
		return n.set
	}
	n.set = b.sets.Find(n.slots[0])
	if slices.ContainsFunc(n.slots, func(i int32) bool { return b.sets.Find(i) != n.set }) {
		n.set = mixed
	}
	return n.set
}

// weight stays finite, so that every set finds an edge.
func (b *boruvka) weight(dist2 float64) float64 { return min(dist2+b.variance, math.MaxFloat64) }

// improve searches below n, whose box is at the squared distance dist2.
func (b *boruvka) improve(n *node, dist2 float64) {
	if n.set == b.set || b.weight(dist2) >= b.best.Weight {
		return
	}
	if n.left == nil {
		for k, d := range b.measure(b.q, n) {
			if w := b.weight(d); w < b.best.Weight && b.sets.Find(n.slots[k]) != b.set {
				*b.best = models.Edge{From: b.from, To: n.slots[k], Weight: w}
			}
		}
		return
	}
	near, far := n.left, n.right
	dNear, dFar := boxesDist2(b.q, near.box, far.box)
	if dFar < dNear {
		near, far, dNear, dFar = far, near, dFar, dNear
	}
	b.improve(near, dNear)
	b.improve(far, dFar)
}
