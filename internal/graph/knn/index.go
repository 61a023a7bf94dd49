// Package knn keeps every row's exact k nearest neighbours while rows move,
// come and go.
//
// Distances are Euclidean and ties go to the lesser id, bytewise, so the result
// depends on the current rows alone. Ids must be distinct. Coordinates must be
// zero or have a magnitude between Tiny and Huge.
package knn

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/models"
)

// Between these magnitudes a squared distance cannot overflow, and is zero
// only for equal points.
const (
	Tiny = 1e-140
	Huge = 1e151
)

// An Index is a kd-tree with each row's neighbours. Rows are known by slots,
// small integers that the caller picks. It is not safe for concurrent use.
type Index struct {
	dim, k int
	rows   int
	width  int // neighbours per row: k, or all the others if they are fewer
	root   *node

	// By slot.
	ids     []string
	points  []float64
	leaf    []*node // nil for a free slot
	lists   []int32
	radius2 []float64

	search searcher
	past   Past
}

// Build indexes the live slots, on all cores. It copies its arguments; points
// holds dim values per slot. It fails only if ctx ends.
func Build(ctx context.Context, dim, k int, ids []string, points []float64, live []bool) (*Index, error) {
	defer progress.Enter(ctx, progress.Linking)()
	slots := make([]int32, 0, len(live))
	for s, ok := range live {
		if ok {
			slots = append(slots, int32(s))
		}
	}
	x := &Index{
		dim: dim, k: k, rows: len(slots), width: max(0, min(k, len(slots)-1)),
		ids: slices.Clone(ids), points: slices.Clone(points),
		leaf: make([]*node, len(live)), radius2: make([]float64, len(live)),
	}
	x.lists = make([]int32, len(live)*x.width)
	x.search.x, x.past.x = x, x
	if x.rows == 0 {
		return x, nil
	}
	var leafPoints []float64
	x.root, leafPoints = x.build(slots)
	// slots is now in leaf order, so successive searches find their nodes in cache.
	inChunks(len(slots), chunkRows, func(_, from, to int) {
		s := searcher{x: x}
		for i := from; i < to && ctx.Err() == nil; i++ {
			s.link(slots[i], leafPoints[i*dim:][:dim])
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	x.fitRadii(x.root)
	return x, nil
}

func (x *Index) fitRadii(n *node) {
	if n.left != nil {
		x.fitRadii(n.left)
		x.fitRadii(n.right)
	}
	n.radius2 = x.largestRadius2(n)
}

// Len returns the number of rows.
func (x *Index) Len() int { return x.rows }

// Point returns a view of a row's point.
func (x *Index) Point(slot int32) []float64 { return x.points[int(slot)*x.dim:][:x.dim] }

// Neighbours returns a view of a row's neighbours, nearest first. A free slot has none.
func (x *Index) Neighbours(slot int32) []int32 {
	if x.leaf[slot] == nil {
		return nil
	}
	return x.list(slot)
}

func (x *Index) list(slot int32) []int32 { return x.lists[int(slot)*x.width:][:x.width] }

// Radius2 returns the squared distance to a row's last neighbour or, where
// that is 0, to the nearest row elsewhere (+Inf if there is none).
//
// Of the rows that share a point, only the first k by id can be neighbours of
// a row elsewhere. The rest report 0, so duplicates cost nothing to keep current.
func (x *Index) Radius2(slot int32) float64 { return x.radius2[slot] }

// Order returns the live slots in leaf order, which keeps near rows together.
func (x *Index) Order() []int32 {
	if x.root == nil {
		return nil
	}
	return x.root.appendSlots(make([]int32, 0, x.rows))
}

// Edges returns once, lesser slot first, each pair of which either is the
// other's neighbour. It calls weigh concurrently.
func (x *Index) Edges(weigh func(i, j int32) float64) []models.Edge {
	order := x.Order()
	// Counting first gives every chunk its place in one exact allocation.
	owned := make([]bool, len(order)*x.width)
	starts := make([]int, len(order)/chunkRows+2)
	inChunks(len(order), chunkRows, func(chunk, from, to int) {
		count := 0
		for at := from; at < to; at++ {
			i := order[at]
			for c, j := range x.list(i) {
				if i < j || !slices.Contains(x.list(j), i) {
					owned[at*x.width+c] = true
					count++
				}
			}
		}
		starts[chunk+1] = count
	})
	for c := 1; c < len(starts); c++ {
		starts[c] += starts[c-1]
	}
	edges := make([]models.Edge, starts[len(starts)-1])
	inChunks(len(order), chunkRows, func(chunk, from, to int) {
		part := edges[starts[chunk]:starts[chunk]:starts[chunk+1]]
		for at := from; at < to; at++ {
			i := order[at]
			for c, j := range x.list(i) {
				if owned[at*x.width+c] {
					part = append(part, models.Edge{From: min(i, j), To: max(i, j)})
				}
			}
		}
		for e := range part {
			part[e].Weight = weigh(part[e].From, part[e].To)
		}
	})
	return edges
}

// chunkRows is enough work to outweigh claiming it, and little enough to share evenly.
const chunkRows = 512

// inChunks covers [0, n) with calls of work, spread over all cores.
func inChunks(n, size int, work func(chunk, from, to int)) {
	var next atomic.Int64
	drain := func() {
		for {
			chunk := int(next.Add(1)) - 1
			if chunk*size >= n {
				return
			}
			work(chunk, chunk*size, min(n, (chunk+1)*size))
		}
	}
	var wg sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0)-1, n/size) {
		wg.Go(drain)
	}
	drain()
	wg.Wait()
}
