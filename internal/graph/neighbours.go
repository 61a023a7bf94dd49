package graph

import (
	"context"
	"slices"

	"github.com/fusestream/fusestream/internal/graph/knn"
	"github.com/fusestream/fusestream/models"
)

// knnGraph is the knn graph: two rows are joined when either is among the
// other's k nearest. It stores no edges, for they follow from the index.
type knnGraph struct {
	rows
	// indexAhead means that the index has taken changes that the sink has not, so
	// that its past is no guide to what the sink holds.
	indexAhead bool

	pairs   []pair
	reverse []int32
}

// A pair packs two slots, the lesser first, so that it sorts as an integer.
type pair uint64

func pairOf(i, j int32) pair      { return pair(min(i, j))<<32 | pair(max(i, j)) }
func (p pair) ends() (i, j int32) { return int32(p >> 32), int32(p) }

// A neighbourhood is the index, now or before its last update.
type neighbourhood interface {
	Point(int32) []float64
	Neighbours(int32) []int32
	Radius2(int32) float64
}

func joined(n neighbourhood, i, j int32) bool {
	return slices.Contains(n.Neighbours(i), j) || slices.Contains(n.Neighbours(j), i)
}

func (g *knnGraph) weight(n neighbourhood, i, j int32) float64 {
	var ri2, rj2 float64
	switch g.kind {
	case models.WeightsUniform:
		return 1
	case models.WeightsLocal:
		ri2, rj2 = n.Radius2(i), n.Radius2(j)
	}
	return g.weigh(knn.Dist2(n.Point(i), n.Point(j)), ri2, rj2)
}

func (g *knnGraph) length2(i, j int32) float64 { return knn.Dist2(g.point(i), g.point(j)) }

func (g *knnGraph) Nearest(ctx context.Context, point []float64, k int) ([]int32, []float64, error) {
	g.indexAhead = g.indexAhead || len(g.pending.slots) > 0
	return g.rows.Nearest(ctx, point, k)
}

func (g *knnGraph) Flush(ctx context.Context, sink Sink) error {
	if err := g.check(ctx); err != nil || len(g.pending.slots) == 0 {
		return err
	}
	flush := g.attach
	if g.relink {
		flush = g.relinkRows
	}
	if err := flush(ctx, sink); err != nil {
		return err
	}
	g.flushed()
	g.indexAhead = false
	return nil
}

// relinkRows makes the sink's edges those of the current rows.
func (g *knnGraph) relinkRows(ctx context.Context, sink Sink) error {
	// Uniform weights can outlast a move of every row, which is worth finding out.
	var before *knn.Index
	turnover := slices.ContainsFunc(g.pending.slots, func(s int32) bool { return g.pending.has(s, added|removed) })
	if g.kind == models.WeightsUniform && !turnover && !g.indexAhead {
		before = g.index
	}
	past, err := g.reindex(ctx)
	switch {
	case err != nil:
		return err
	case past != nil && !g.indexAhead && !g.unfrozen:
		g.sendChanges(past, sink)
	case before == nil || !g.within(before, g.index) || !g.within(g.index, before):
		g.sendAll(sink)
	}
	return nil
}

// within reports whether every edge of a is in b.
func (g *knnGraph) within(a, b *knn.Index) bool {
	for i := range int32(len(g.live)) {
		if g.live[i] && slices.ContainsFunc(a.Neighbours(i), func(j int32) bool { return !joined(b, i, j) }) {
			return false
		}
	}
	return true
}

func (g *knnGraph) sendAll(sink Sink) {
	if g.unfrozen {
		g.freeze(g.index.Edges(g.length2))
	}
	edges := g.index.Edges(func(i, j int32) float64 { return g.weight(g.index, i, j) })
	sink.SetEdges(slices.DeleteFunc(edges, func(e models.Edge) bool { return e.Weight == 0 }))
	sink.SetOrder(g.index.Order())
}

// sendChanges sends the edges that differ between past and present.
func (g *knnGraph) sendChanges(past *knn.Past, sink Sink) {
	now := g.index
	resized := func(i int32) bool { return g.local() && past.Radius2(i) != now.Radius2(i) }
	reweighted := func(i int32) bool { return g.pending.has(i, listed) || resized(i) }
	g.pairs = g.pairs[:0]
	for _, i := range past.Touched {
		was, is, all := past.Neighbours(i), now.Neighbours(i), reweighted(i)
		for _, j := range was {
			if !slices.Contains(is, j) {
				g.pairs = append(g.pairs, pairOf(i, j))
			}
		}
		for _, j := range is {
			if all || reweighted(j) || !slices.Contains(was, j) {
				g.pairs = append(g.pairs, pairOf(i, j))
			}
		}
		// A moved row's reverse neighbours are all touched, but a resized row's are not.
		if g.live[i] && resized(i) {
			g.reverse = now.AppendReverseNeighbours(g.reverse[:0], i)
			for _, j := range g.reverse {
				if !past.Has(j) && !slices.Contains(is, j) {
					g.pairs = append(g.pairs, pairOf(i, j))
				}
			}
		}
	}
	slices.Sort(g.pairs)
	for _, p := range slices.Compact(g.pairs) {
		i, j := p.ends()
		if !g.live[i] || !g.live[j] {
			continue
		}
		var was, is float64
		if !g.pending.has(i, added) && !g.pending.has(j, added) && joined(past, i, j) {
			was = g.weight(past, i, j)
		}
		if joined(now, i, j) {
			is = g.weight(now, i, j)
		}
		if is != was {
			sink.SetEdge(int(i), int(j), is)
		}
	}
}

// attach joins new rows to their nearest and leaves other edges alone. The
// index learns of moves only here, so until a row comes they cost O(1).
func (g *knnGraph) attach(ctx context.Context, sink Sink) error {
	var fresh []int32
	for _, s := range g.pending.slots {
		if g.pending.has(s, added) {
			fresh = append(fresh, s)
		}
	}
	if len(fresh) == 0 {
		return nil
	}
	if _, err := g.reindex(ctx); err != nil {
		return err
	}
	if len(fresh) == g.index.Len() {
		g.sendAll(sink)
		return nil
	}
	var edges []models.Edge
	for _, i := range fresh {
		for _, j := range g.index.Neighbours(i) {
			if i < j || !g.pending.has(j, added) || !slices.Contains(g.index.Neighbours(j), i) {
				edges = append(edges, models.Edge{From: i, To: j, Weight: g.length2(i, j)})
			}
		}
	}
	if g.unfrozen {
		g.freeze(edges)
	}
	for _, e := range edges {
		if w := g.weight(g.index, e.From, e.To); w > 0 {
			sink.SetEdge(int(e.From), int(e.To), w)
		}
	}
	if len(fresh) > g.index.Budget() {
		sink.SetOrder(g.index.Order())
	}
	return nil
}
