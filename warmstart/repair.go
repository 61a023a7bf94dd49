package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/warmstart/internal/fuse"
)

// repair mends the dual and the clusters around the touched nodes, in a region
// that widens only while the certificate needs it. It reports whether the whole
// problem's gap is then within the tolerance.
func (s *Solver) repair(run *fuse.Run) bool {
	l := &s.books
	if s.worn(8) {
		return false
	}
	seeds := slices.DeleteFunc(distinct(l.touched), func(n int32) bool { return s.row[n] == none })
	l.touched = nil
	for size := firstReach * len(seeds); size > 0; size *= 3 {
		r := s.regionAround(seeds, size)
		if len(r.nodes) > s.rows/2 || run.Spent() != "" {
			s.leave(r)
			return false
		}
		before := l.gap
		s.mend(run, r)
		s.leave(r)
		s.splitAndJoin(r)

		// A repair may use a share of the room that is left. Widening past the
		// tolerance is renting; a whole solve, which makes room, is buying.
		limit := s.opt.Tolerance * l.objective
		if l.safeGap() <= limit && (l.gap-l.settled <= (limit-l.settled)*roomShare || l.gap > 0.8*before || 6*size > s.rows) {
			break
		}
		if l.gap > limit {
			l.spent += len(r.nodes)
			if l.spent > s.rows/2 || r.whole || l.gap-limit > 8*(before-l.gap) {
				return false
			}
		}
	}
	s.splitAndJoin(&region{})
	l.settled = l.gap
	return l.safeGap() <= s.opt.Tolerance*l.objective
}

var (
	firstReach = 12
	roomShare  = 0.25
)

// A region is a set of nodes, with the edges among them and the edges that leave
// it. While it is in use, Solver.scratch holds each node's place in it.
type region struct {
	nodes      []int32
	inner, rim []int32
	hops       int
	whole      bool // nothing leaves it
}

// regionAround grows by whole hops until it holds size nodes.
func (s *Solver) regionAround(seeds []int32, size int) *region {
	for len(s.scratch) < len(s.row) {
		s.scratch = append(s.scratch, none)
	}
	place := s.scratch
	r := &region{nodes: slices.Clone(seeds)}
	for _, n := range seeds {
		place[n] = 0
	}
	for next := 0; next < len(r.nodes) && (len(r.nodes) < size || r.hops < 2); r.hops++ {
		for end := len(r.nodes); next < end; next++ {
			for _, j := range s.edgesAt(r.nodes[next]) {
				if place[j] == none {
					place[j] = 0
					r.nodes = append(r.nodes, j)
				}
			}
		}
	}
	slices.Sort(r.nodes)
	for k, n := range r.nodes {
		place[n] = int32(k)
		for e, j := range s.edgesAt(n) {
			if place[j] == none {
				r.rim = append(r.rim, e)
			} else if n < j {
				r.inner = append(r.inner, e)
			}
		}
	}
	r.whole = len(r.rim) == 0
	return r
}

func (s *Solver) leave(r *region) {
	for _, n := range r.nodes {
		s.scratch[n] = none
	}
}

// mend improves the region's duals, then its clusters, and books the change.
func (s *Solver) mend(run *fuse.Run, r *region) {
	objective, gap := s.regionTerms(r, s.clusters.z)
	s.books.enter(-1, objective, gap)
	s.reflow(run, r)
	objective, gap = s.regionTerms(r, s.clusters.z)
	if plan := s.regroup(run, r); plan != nil {
		if o, g := s.regionTerms(r, plan.z); g < gap {
			objective, gap = o, g
			plan.apply()
		}
	}
	s.books.enter(+1, objective, gap)
}

func (s *Solver) regionTerms(r *region, z func(node int32) []float64) (objective, gap float64) {
	for _, n := range r.nodes {
		o, g := s.nodeTerms(n, z(n))
		objective, gap = objective+o, gap+g
	}
	for _, edges := range [][]int32{r.inner, r.rim} {
		for _, e := range edges {
			i, j := s.p.Edge(e)
			if zi, zj := z(i), z(j); &zi[0] != &zj[0] {
				o, g := s.p.EdgeTerms(e, zi, zj)
				objective, gap = objective+o, gap+g
			}
		}
	}
	return objective, gap
}

// reflow runs the dual ascent on the inner edges, with the rim's flows held and
// moved into the data.
func (s *Solver) reflow(run *fuse.Run, r *region) {
	p, place := s.p, s.scratch
	sub := p.Like()
	sub.Reserve(len(r.inner))
	for _, e := range r.inner {
		i, j := p.Edge(e)
		sub.AddEdge(place[i], place[j], p.Weight[e], p.At(p.U, e))
	}
	held := make([]float64, len(r.nodes)*p.Stride)
	for _, e := range r.rim {
		i, j := p.Edge(e)
		at, sign := place[i], 1.0
		if at == none {
			at, sign = place[j], -1
		}
		for k, u := range p.At(p.U, e) {
			p.At(held, at)[k] += sign * u
		}
	}
	sub.A = make([]float64, 0, len(held))
	for _, n := range r.nodes {
		sub.A = append(sub.A, p.At(p.A, n)...)
	}
	for k, flow := range held {
		sub.A[k] -= flow
	}

	run.Crew = s.hire(sub)
	defer func() { run.Crew.Stop(); run.Crew = nil }()
	from := sub.Arrange(run.Crew)
	// Flow spreads about a hop in each accelerated round.
	run.Sweep(sub, hopBase+hopRounds*r.hops)

	for k, old := range from {
		copy(p.At(p.U, r.inner[old]), sub.At(sub.U, int32(k)))
	}
	flow := sub.A
	sub.Flow(run.Crew, flow)
	for at, n := range r.nodes {
		for k := range p.Stride {
			p.At(s.v, n)[k] = held[at*p.Stride+k] + flow[at*p.Stride+k]
		}
	}
}

var hopBase, hopRounds = 6, 3
