package regions

import (
	"cmp"
	"container/heap"
	"math"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
)

const (
	// borderPower weighs a border's length. At 1 the cost is Mumford and Shah's, which keeps
	// specks; at 0 it is Ward's, which cuts a smooth sky in bands.
	borderPower = 0.75
	// mostRegions is the most that are kept however distinct, unless more are asked for. A
	// stream goes over it by up to spare rather than give up an old region for a newcomer.
	mostRegions, spare = 16, 4
	// regrowth is by how much a piece grows before all its borders are priced again. Doing so
	// at every merge would take a wall with a thousand specks a million prices.
	regrowth = 1.05
	// distinct is the cost from which two regions stay apart, for each channel: each adds
	// its own evidence. Photographs then have about ten, in gray as in colour.
	distinct = 1.2
	// loyalty divides the cost of joining what was one region in the model before, and
	// multiplies that of joining what was apart, so that noise does not redraw the regions.
	loyalty = 2
)

// cost is that of merging two neighbours. With sizes as shares of the picture's, so that
// the size of a block does not matter,
//
//	cost = rise in misfit × mean step across the border / length^borderPower
func (m *mosaic) cost(a, b *piece, between *border) float64 {
	both, blocks := a.moments, float64(len(m.of))
	both.add(&b.moments)
	rise := max(0, both.misfit()-a.misfit()-b.misfit()) / blocks
	cost := rise * between.contrast / between.length / math.Pow(between.length/math.Sqrt(blocks), borderPower)
	switch {
	case a.was == 0 || b.was == 0:
		return cost
	case a.was == b.was:
		return cost / loyalty
	}
	return cost * loyalty
}

// An offer is the price of a merge, which stands until its border is priced again.
type offer struct {
	cost   float64
	a, b   int32
	number int
}

type offers []offer

func (q offers) Len() int { return len(q) }
func (q offers) Less(i, j int) bool {
	if q[i].cost != q[j].cost {
		return q[i].cost < q[j].cost
	}
	return cmp.Or(q[i].a-q[j].a, q[i].b-q[j].b) < 0
}
func (q offers) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *offers) Push(x any)   { *q = append(*q, x.(offer)) }
func (q *offers) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

func (m *mosaic) price(a, b int32) offer {
	a, b = min(a, b), max(a, b)
	between := m.pieces[a].borders[b]
	between.offers++
	return offer{m.cost(&m.pieces[a], &m.pieces[b], between), a, b, between.offers}
}

// merge joins the cheapest neighbours until k are left or, if k is 0, all are distinct.
// It returns the blocks of each.
func merge(m *mosaic, k int) [][]int32 {
	var queue offers
	for a := range int32(len(m.pieces)) {
		m.pieces[a].priced = m.pieces[a].n
		for b := range m.pieces[a].borders {
			if a < b {
				queue = append(queue, m.price(a, b))
			}
		}
	}
	heap.Init(&queue)
	joined := unionfind.New(len(m.pieces))
	for left := len(m.pieces); left > k && len(queue) > 0; {
		o := heap.Pop(&queue).(offer)
		if between := m.pieces[o.a].borders[o.b]; between == nil || between.offers != o.number {
			continue
		}
		if now := m.price(o.a, o.b); now.cost > o.cost {
			heap.Push(&queue, now)
			continue
		}
		most := mostRegions
		if m.pieces[o.a].was != m.pieces[o.b].was {
			most += spare
		}
		if k == 0 && left <= most && o.cost >= distinct*float64(m.channels) {
			break
		}
		m.join(o.a, o.b, &queue)
		joined.Union(o.a, o.b)
		left--
	}

	regions := joined.Partition()
	parts := make([][]int32, regions.Parts)
	for block, at := range m.of {
		if at != rows.None {
			parts[regions.Of[at]] = append(parts[regions.Of[at]], int32(block))
		}
	}
	return parts
}

// join merges the smaller of two pieces into the larger, and prices what changed.
func (m *mosaic) join(a, b int32, queue *offers) {
	if m.pieces[a].n < m.pieces[b].n {
		a, b = b, a
	}
	kept, gone := &m.pieces[a], &m.pieces[b]
	kept.add(&gone.moments)
	kept.vote(gone.was, gone.lead)
	delete(kept.borders, b)
	delete(gone.borders, a)
	for c, theirs := range gone.borders {
		delete(m.pieces[c].borders, b)
		if ours := kept.borders[c]; ours != nil {
			ours.length, ours.contrast = ours.length+theirs.length, ours.contrast+theirs.contrast
		} else {
			kept.borders[c], m.pieces[c].borders[a] = theirs, theirs
		}
	}
	changed := gone.borders
	if kept.n >= regrowth*kept.priced {
		changed, kept.priced = kept.borders, kept.n
	}
	for c := range changed {
		heap.Push(queue, m.price(a, c))
	}
	gone.borders = nil
}
