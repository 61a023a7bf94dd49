package warmstart

import (
	"iter"
	"slices"
)

// adjacency lists each node's edges, oldest first. It is nil until first needed, since
// solving the whole problem does without it.
type adjacency [][]arc

// An arc is an edge as seen from one end.
type arc struct{ edge, to int32 }

func newAdjacency(nodes int, ends []int32) adjacency {
	degrees := make([]int32, nodes)
	for _, n := range ends {
		degrees[n]++
	}
	a, arcs := make(adjacency, nodes, nodes+nodes/32), make([]arc, len(ends))
	for n, degree := range degrees {
		a[n], arcs = arcs[:0:degree], arcs[degree:]
	}
	for e := range int32(len(ends) / 2) {
		a.addEdge(e, ends[2*e], ends[2*e+1])
	}
	return a
}

func (a adjacency) addEdge(e, i, j int32) {
	a[i], a[j] = append(a[i], arc{e, j}), append(a[j], arc{e, i})
}

func (s *Solver) adjacency() adjacency {
	if s.incident == nil {
		s.incident = newAdjacency(len(s.row), s.p.Ends)
	}
	return s.incident
}

// edgesAt yields node i's edges, and the node at the other end of each.
func (s *Solver) edgesAt(i int32) iter.Seq2[int32, int32] {
	return func(yield func(e, j int32) bool) {
		for _, arc := range s.adjacency()[i] {
			if s.p.Weight[arc.edge] > 0 && !yield(arc.edge, arc.to) {
				return
			}
		}
	}
}

// findEdge finds removed edges too. It reads the shorter list, so that a hub costs no
// more than its neighbour.
func (s *Solver) findEdge(i, j int32) int32 {
	a := s.adjacency()
	if len(a[j]) < len(a[i]) {
		i, j = j, i
	}
	for _, arc := range a[i] {
		if arc.to == j {
			return arc.edge
		}
	}
	return none
}

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }
