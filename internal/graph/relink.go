package graph

import (
	"maps"
	"slices"

	"github.com/fusestream/fusestream/internal/graph/knn"
	"github.com/fusestream/fusestream/internal/numeric/team"
)

// sendChanges sends the edges that differ between past and present.
//
// Most only change weight, between rows that are alone at their points and have not moved,
// and go out as they are found. A pair of other rows can lose one edge and gain another, as
// when both move, so those are gathered first. So are new edges, whose order the sink keeps.
func (g *distinctGraph) sendChanges(past *knn.Past, undone []pair, sink Sink) {
	s := g.set
	changes := map[pair]float64{}
	drop := func(rows pair) {
		if _, set := changes[rows]; !set {
			changes[rows] = 0
		}
	}
	for _, rows := range undone {
		drop(rows)
	}
	crowded := map[int32]bool{} // the points whose ties may differ
	for p := range s.was {
		crowded[p] = true
	}
	g.eachChangedEdge(past, func(e changedEdge) {
		p, q := e.p, e.q
		a0, b0, a, b := s.crowdBefore(p), s.crowdBefore(q), s.crowd(p), s.crowd(q)
		was, is := between(a0, b0, e.was), between(a, b, e.is)
		switch {
		case was == is && (is == 0 || a == a0 && b == b0 && !g.pending.has(a.hub, added) && !g.pending.has(b.hub, added)):
			return
		case was > 0 && !s.changed[p] && !s.changed[q] && a.size == 1 && b.size == 1:
			sink.SetEdge(int(a.hub), int(b.hub), is)
			return
		}
		if was > 0 {
			drop(pairOf(a0.hub, b0.hub))
		}
		if is > 0 {
			changes[pairOf(a.hub, b.hub)] = is
		}
		for _, end := range [2]int32{p, q} {
			if len(s.members[end]) > 1 {
				crowded[end] = true
			}
		}
	})
	for p := range crowded {
		g.retie(p, changes, drop)
	}
	for _, row := range g.pending.slots {
		if p := s.of[row]; p != none && s.members[p][0] != row {
			changes[pairOf(s.members[p][0], row)] = g.ties[p]
		}
	}
	for _, rows := range slices.Sorted(maps.Keys(changes)) {
		if i, j := rows.ends(); g.live[i] && g.live[j] {
			sink.SetEdge(int(i), int(j), changes[rows])
		}
	}
}

// retie notes all of a point's ties if their weight or their hub has changed.
func (g *distinctGraph) retie(p int32, changes map[pair]float64, drop func(pair)) {
	members, old := g.set.members[p], g.set.crowdBefore(p).hub
	if len(members) == 0 {
		delete(g.ties, p)
		return
	}
	hub, w := members[0], 0.0
	if len(members) > 1 {
		w = g.tieAt(p)
	}
	if hub == old && w == g.ties[p] && !g.pending.has(hub, added) {
		return
	}
	for _, row := range members {
		if old != none && row != old {
			drop(pairOf(old, row))
		}
		if row != hub {
			changes[pairOf(hub, row)] = w
		}
	}
	g.ties[p] = w
	if w == 0 {
		delete(g.ties, p)
	}
}

// A changedEdge joins two points, with its weights for one row at each. 0 is no edge.
type changedEdge struct {
	p, q    int32
	was, is float64
}

// eachChangedEdge visits the edges that may have changed, a few of them twice. Finding them
// takes longer than sending them, so it goes on meanwhile.
func (g *distinctGraph) eachChangedEdge(past *knn.Past, visit func(changedEdge)) {
	const taskPoints = 16 // some 50 µs of work
	points := slices.Clone(past.Touched)
	for _, p := range slices.Sorted(maps.Keys(g.set.was)) {
		if !past.Has(p) {
			points = append(points, p)
		}
	}
	tasks := slices.Collect(slices.Chunk(points, taskPoints))
	team.Ordered(len(tasks), func(task int) []changedEdge { return g.set.changedEdges(past, tasks[task]) }, func(edges []changedEdge) {
		for _, e := range edges {
			visit(e)
		}
	})
}

// changedEdges returns those that the points answer for.
func (s *pointSet) changedEdges(past *knn.Past, points []int32) []changedEdge {
	now := s.index
	// All the edges at a point change with its rows, and with its radius.
	reweighed := func(p int32) bool {
		if s.changed[p] {
			return s.live[p]
		}
		return past.Has(p) && s.local() && past.Radius2(p) != now.Radius2(p)
	}
	edges := make([]changedEdge, 0, len(points)*s.k)
	var around []int32
	for _, p := range points {
		was, is := past.Neighbours(p), now.Neighbours(p)
		around = around[:0]
		if reweighed(p) {
			around = slices.DeleteFunc(now.AppendReverseNeighbours(around, p), func(q int32) bool { return slices.Contains(is, q) })
			around = slices.DeleteFunc(append(around, is...), func(q int32) bool { return q < p && reweighed(q) })
		} else {
			around = appendMissing(around, is, was)
		}
		for _, q := range appendMissing(around, was, is) {
			e := changedEdge{p: p, q: q}
			if joined(past, p, q) {
				e.was = s.weight(past, p, q)
			}
			if joined(now, p, q) {
				e.is = s.weight(now, p, q)
			}
			edges = append(edges, e)
		}
	}
	return edges
}

// appendMissing appends the slots of a list that another lacks.
func appendMissing(dst, list, other []int32) []int32 {
	for _, slot := range list {
		if !slices.Contains(other, slot) {
			dst = append(dst, slot)
		}
	}
	return dst
}
