package graph

import (
	"math"

	"github.com/fusestream/fusestream/models"
)

// links joins the rows that a list names. Its vertices are the ids in the
// list, whether or not their rows are present.
type links struct {
	vertex map[string]int32
	arcs   [][]arc // by vertex, to vertices
	slot   []int32 // by vertex; absent without a row
	at     []int32 // by slot: its vertex, unlinked or absent
}

const (
	absent   = -1
	unlinked = -2
)

func newLinks(list []models.Link) (*links, error) {
	l := &links{vertex: map[string]int32{}}
	sums := make(map[pair]float64, len(list))
	var pairs []pair
	for n, link := range list {
		p := pairOf(l.intern(link.From), l.intern(link.To))
		sum := sums[p] + link.Weight
		if !(link.Weight >= 0) || math.IsInf(sum, 0) {
			return nil, models.Invalidf("edge %d, from %q to %q: weight %v: it must be finite and not negative",
				n+1, link.From, link.To, link.Weight)
		}
		if link.From == link.To || link.Weight == 0 {
			continue
		}
		if sums[p] == 0 {
			pairs = append(pairs, p)
		}
		sums[p] = sum
	}
	for _, p := range pairs {
		u, v := p.ends()
		l.arcs[u] = append(l.arcs[u], arc{to: v, factor: sums[p]})
		l.arcs[v] = append(l.arcs[v], arc{to: u, factor: sums[p]})
	}
	return l, nil
}

func (l *links) intern(id string) int32 {
	v, ok := l.vertex[id]
	if !ok {
		v = int32(len(l.slot))
		l.vertex[id], l.slot, l.arcs = v, append(l.slot, absent), append(l.arcs, nil)
	}
	return v
}

func (l *links) accept(string) error { return nil }

func (l *links) update(gone, come []int32, ids []string) {
	for _, s := range gone {
		if v := l.at[s]; v >= 0 {
			l.slot[v] = absent
		}
		l.at[s] = absent
	}
	for len(l.at) < len(ids) {
		l.at = append(l.at, absent)
	}
	for _, s := range come {
		l.at[s] = unlinked
		if v, ok := l.vertex[ids[s]]; ok {
			l.at[s], l.slot[v] = v, s
		}
	}
}

func (l *links) appendArcs(dst []arc, slot int32) []arc {
	if l.at[slot] < 0 {
		return dst
	}
	for _, a := range l.arcs[l.at[slot]] {
		a.to = l.slot[a.to]
		if a.to != absent {
			dst = append(dst, a)
		}
	}
	return dst
}

// order lists each component breadth first.
func (l *links) order() []int32 {
	order, seen := make([]int32, 0, len(l.at)), make([]bool, len(l.at))
	var arcs []arc
	for s, v := range l.at {
		if v == absent || seen[s] {
			continue
		}
		order, seen[s] = append(order, int32(s)), true
		for next := len(order) - 1; next < len(order); next++ {
			arcs = l.appendArcs(arcs[:0], order[next])
			for _, a := range arcs {
				if !seen[a.to] {
					order, seen[a.to] = append(order, a.to), true
				}
			}
		}
	}
	return order
}
