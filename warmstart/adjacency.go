package warmstart

import (
	"iter"
	"slices"
)

// adjacency threads a list through the ends of each node's edges. It is built
// when first needed, since solving the whole problem does without it.
type adjacency struct {
	built bool
	head  []int32 // a node's first end, as an index into Ends
	next  []int32
}

func (a *adjacency) addNode() {
	if a.built {
		a.head = append(a.head, none)
	}
}

func (a *adjacency) addEdge(i, j int32) {
	end := int32(len(a.next))
	a.next = append(a.next, a.head[i], a.head[j])
	a.head[i], a.head[j] = end, end+1
}

func (s *Solver) adjacency() *adjacency {
	a := &s.incident
	if !a.built {
		ends := len(s.p.Ends)
		*a = adjacency{built: true, head: filled(len(s.row), none), next: make([]int32, 0, ends+ends/16)}
		for e := range int32(s.p.Edges()) {
			a.addEdge(s.p.Edge(e))
		}
	}
	return a
}

// edgesAt yields node i's edges, and the node at the other end of each.
func (s *Solver) edgesAt(i int32) iter.Seq2[int32, int32] {
	a := s.adjacency()
	return func(yield func(e, j int32) bool) {
		for end := a.head[i]; end != none; end = a.next[end] {
			if s.p.Weight[end/2] > 0 && !yield(end/2, s.p.Ends[end^1]) {
				return
			}
		}
	}
}

// findEdge finds removed edges too. It reads both lists in step, so that a hub
// costs no more than its neighbour.
func (s *Solver) findEdge(i, j int32) int32 {
	a := s.adjacency()
	for x, y := a.head[i], a.head[j]; x != none && y != none; x, y = a.next[x], a.next[y] {
		if s.p.Ends[x^1] == j {
			return x / 2
		}
		if s.p.Ends[y^1] == i {
			return y / 2
		}
	}
	return none
}

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }
