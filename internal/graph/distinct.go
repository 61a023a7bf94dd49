package graph

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/graph/knn"
	"github.com/fusestream/fusestream/models"
)

// distinctGraph is the knn graph of the distinct points. Rounded readings repeat, and
// in a graph of rows the copies would use up each other's k neighbours.
//
// The m rows at a point act as one row of mass m. One of them, the hub, has the point's
// edges, each of weight w √(m m′), and the others are tied to it too firmly ever to part.
type distinctGraph struct {
	rows
	set  *pointSet         // nil until needed: it follows from the rows
	ties map[int32]float64 // by point of several rows: the weight that the sink has for its ties
	// ahead means that the set has taken changes that the sink has not, so that its
	// past is no guide to what the sink holds.
	ahead bool
}

func (g *distinctGraph) MarshalBinary() ([]byte, error) { return g.encode(nil) }

func (g *distinctGraph) UnmarshalBinary(data []byte) error {
	_, err := g.decode(data)
	return err
}

func (g *distinctGraph) Nearest(ctx context.Context, point []float64, k int) ([]int32, []float64, error) {
	if err := g.check(ctx); err != nil {
		return nil, nil, err
	}
	if g.set == nil || len(g.stale.slots) > 0 {
		g.regroup()
		g.ahead = true
	}
	slots, weights, err := g.set.Nearest(ctx, point, k)
	for i, p := range slots {
		c := g.set.crowd(p)
		slots[i], weights[i] = c.hub, weights[i]*math.Sqrt(float64(c.size))
	}
	return slots, weights, err
}

// Set notes the row as stale, since the set of points is this graph's index.
func (g *distinctGraph) Set(slot int, id string, point []float64) {
	g.rows.Set(slot, id, point)
	if g.set != nil && g.pending.has(int32(slot), listed) {
		g.stale.note(int32(slot), moved)
	}
}

func (g *distinctGraph) Remove(slot int) {
	g.rows.Remove(slot)
	if g.set != nil && slot < len(g.live) && g.pending.has(int32(slot), listed) {
		g.stale.note(int32(slot), removed)
	}
}

// regroup brings the set of points up to date, and returns the ties that this undid.
func (g *distinctGraph) regroup() (undone []pair) {
	defer g.stale.clear()
	// Past a quarter of the rows, the index will be built anew in any case.
	if g.set == nil || len(g.stale.slots) > max(len(g.live)/4, 64) {
		g.set, g.ahead = newPointSet(&g.rows), true
		return nil
	}
	s := g.set
	s.reserveRows(len(g.live))
	for _, row := range g.stale.slots {
		if p := s.of[row]; p != none && s.crowdBefore(p).hub != row {
			undone = append(undone, pairOf(row, s.crowdBefore(p).hub))
		}
		s.leave(row)
	}
	for _, row := range g.stale.slots {
		if g.live[row] {
			s.join(row, g.point(row), nil)
		}
	}
	s.dropEmpty()
	return undone
}

func (g *distinctGraph) Flush(ctx context.Context, sink Sink) error {
	if err := g.check(ctx); err != nil || len(g.pending.slots) == 0 {
		return err
	}
	fresh := slices.DeleteFunc(slices.Clone(g.pending.slots), func(row int32) bool { return !g.pending.has(row, added) })
	if !g.relink && len(fresh) == 0 {
		g.flushed()
		return nil
	}
	undone := g.regroup()
	past, err := g.set.reindex(ctx)
	switch {
	case err != nil:
		g.ahead = true
		return err
	case !g.relink:
		g.attach(fresh, sink)
	case past == nil || g.ahead || g.unfrozen:
		g.sendAll(sink)
	default:
		g.sendChanges(past, undone, sink)
	}
	g.set.settle()
	g.flushed()
	g.ahead = false
	return nil
}

// between returns the weight of the edge between two crowds, given that for two rows.
func between(a, b crowd, w float64) float64 { return w * math.Sqrt(float64(a.size)*float64(b.size)) }

// tie returns the weight that holds a point's rows together. Its edges pull with at most
// λ × degree, of which each row must take its share. The weight is over twice that share,
// and a power of two, so that it seldom changes.
func tie(degree float64, size int) float64 {
	_, exponent := math.Frexp(degree / float64(size))
	return math.Ldexp(2, exponent)
}

func (g *distinctGraph) tieAt(p int32) float64 {
	s := g.set
	around := s.appendJoined(nil, p)
	slices.Sort(around)
	var degree float64
	for _, q := range slices.Compact(around) {
		degree += between(s.crowd(p), s.crowd(q), s.weight(s.index, p, q))
	}
	return tie(degree, len(s.members[p]))
}

// pointEdges returns the edges between points, weighed as if each had one row.
func (g *distinctGraph) pointEdges() []models.Edge {
	s := g.set
	g.freezeUnit()
	edges := s.index.Edges(func(p, q int32) float64 { return s.weight(s.index, p, q) })
	return slices.DeleteFunc(edges, func(e models.Edge) bool { return e.Weight == 0 })
}

func (g *distinctGraph) freezeUnit() {
	if s := g.set; g.unfrozen {
		g.freeze(s.index.Edges(func(p, q int32) float64 { return knn.Dist2(s.point(p), s.point(q)) }))
		s.weigher = g.weigher
	}
}

func (g *distinctGraph) sendAll(sink Sink) {
	s, edges := g.set, g.pointEdges()
	for k, e := range edges {
		a, b := s.crowd(e.From), s.crowd(e.To)
		edges[k] = models.Edge{From: a.hub, To: b.hub, Weight: between(a, b, e.Weight)}
	}
	g.sendWithTies(edges, sink)
}

// sendWithTies replaces the sink's edges by those given and the ties.
func (g *distinctGraph) sendWithTies(edges []models.Edge, sink Sink) {
	s := g.set
	g.ties = map[int32]float64{}
	order := make([]int32, 0, len(g.live))
	for _, p := range s.index.Order() {
		members := s.members[p]
		order = append(order, members...)
		if len(members) == 1 {
			continue
		}
		w := g.tieAt(p)
		g.ties[p] = w
		for _, row := range members[1:] {
			edges = append(edges, models.Edge{From: members[0], To: row, Weight: w})
		}
	}
	sink.SetEdges(edges)
	sink.SetOrder(order)
}

// attach joins new rows to their nearest points and leaves other edges alone.
func (g *distinctGraph) attach(fresh []int32, sink Sink) {
	s := g.set
	if len(fresh) == s.placed {
		g.sendShared(sink)
		return
	}
	g.freezeUnit()
	changes := map[pair]float64{}
	for _, row := range fresh {
		p := s.of[row]
		var degree float64
		for _, q := range s.index.Neighbours(p) {
			w := between(s.crowd(p), s.crowd(q), s.weight(s.index, p, q)) / float64(len(s.members[p]))
			changes[pairOf(row, s.members[q][int(s.place[row])%len(s.members[q])])] = w
			degree += w
		}
		// Any other row of the point will do, and a new row may be its hub.
		for _, other := range s.members[p][:min(2, len(s.members[p]))] {
			if other != row {
				changes[pairOf(row, other)] = tie(degree, 1)
			}
		}
	}
	for _, rows := range slices.Sorted(maps.Keys(changes)) {
		i, j := rows.ends()
		sink.SetEdge(int(i), int(j), changes[rows])
	}
}

// sendShared is sendAll for edges that must last. The rows of a point share its edges,
// since nothing would replace a hub that left.
func (g *distinctGraph) sendShared(sink Sink) {
	s := g.set
	var edges []models.Edge
	for _, e := range g.pointEdges() {
		from, to := s.members[e.From], s.members[e.To]
		shares := max(len(from), len(to))
		w := between(s.crowd(e.From), s.crowd(e.To), e.Weight) / float64(shares)
		for k := range shares {
			edges = append(edges, models.Edge{From: from[k%len(from)], To: to[k%len(to)], Weight: w})
		}
	}
	g.sendWithTies(edges, sink)
}
