package warmstart

import "github.com/fusestream/fusestream/internal/numeric/team"

// fragmentation counts the edits that have left the problem's arrays out of order.
type fragmentation struct {
	edits     int     // nodes and edges added or removed since the last compaction
	unordered int     // the same, between the last ordering and the last compaction
	order     []int32 // rows, as the caller would order them
}

// Edits that amount to 1/slowShare of the problem have made every pass over it slow.
const slowShare = 8

// fragmented reports whether the edits amount to more than 1/share of the problem.
func (s *Solver) fragmented(share int) bool { return s.fragmentation.edits*share > s.p.Edges()+s.rows }

// compact drops what was removed, renumbers the nodes and arranges the edges, once
// that pays (at 1% of the problem) or, with dense set, if any node has no row.
// It leaves v to be recomputed.
func (s *Solver) compact(workers *team.Team, dense bool) {
	if (!dense || len(s.row) == s.rows) && !s.fragmented(100) && s.p.Unarranged()*100 <= s.p.Edges() {
		return
	}
	order := s.nodeOrder()
	s.incident, s.scratch = nil, nil

	to := make([]int32, len(s.row))
	row := make([]int32, len(order))
	for n, old := range order {
		to[old], row[n] = int32(n), s.row[old]
		s.node[row[n]] = int32(n)
	}
	s.row, s.clusters.movedNodes = row, through(s.clusters.movedNodes, to)
	p := s.p
	for _, values := range []*[]float64{&p.A, &s.band.m, &s.band.t} {
		if *values != nil {
			*values = gather(*values, order, p.Stride)
		}
	}
	s.v, s.clusters.label = make([]float64, len(p.A)), through(order, s.clusters.label)
	for k, old := range p.Ends {
		p.Ends[k] = to[old]
	}
	p.Arrange(workers)
}

// nodeOrder returns the nodes that hold a row: in the caller's order, or
// breadth first when the graph has changed much, or else as they are.
func (s *Solver) nodeOrder() []int32 {
	order := make([]int32, 0, s.rows)
	seen := make([]bool, len(s.row))
	add := func(n int32) {
		if !seen[n] && s.row[n] != none {
			seen[n] = true
			order = append(order, n)
		}
	}
	for _, i := range s.fragmentation.order {
		if s.has(int(i)) {
			add(s.node[i])
		}
	}
	unordered := s.fragmentation.unordered + s.fragmentation.edits
	search := s.fragmentation.order == nil && 2*unordered > s.p.Edges()
	if search || s.fragmentation.order != nil {
		unordered = 0
	}
	s.fragmentation = fragmentation{unordered: unordered}

	for n := range int32(len(s.row)) {
		next := len(order)
		add(n)
		for ; search && next < len(order); next++ {
			for _, j := range s.edgesAt(order[next]) {
				add(j)
			}
		}
	}
	return order
}
