package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/fuse"
)

const (
	firstReach = 16 // nodes in the first region, for each one touched
	fewSeeds   = 16 // so many get four times that: it costs little, and leaves less
	widening   = 3  // the growth of a site from one try to the next
	crowding   = 4  // the gap a node, over the tolerated average, at which a site grows

	// Flow spreads by less than a hop in each round.
	baseRounds, hopRounds = 40, 2
)

// repair mends the dual and the clusters around the touched nodes. It reports
// whether the whole problem's gap is then within the tolerance.
//
// Work on a site and a solve of the whole problem both buy gap at a cost a node.
// So a site is widened while its gap a node is well above what the tolerance
// allows on average; what it leaves adds up until a whole solve is the better buy.
func (s *Solver) repair(run *fuse.Run) bool {
	l := &s.books
	if s.worn(8) {
		return false
	}
	seeds := slices.DeleteFunc(distinct(l.touched), func(n int32) bool { return s.row[n] == none })
	l.touched = nil
	s.splitLoose()
	for size, hops, spent := firstReach*(len(seeds)+3*min(len(seeds), fewSeeds)), 0, 0; len(seeds) > 0; size = widening * len(seeds) {
		r := s.grow(seeds, size)
		if spent += len(r.nodes); spent > s.rows/2 || run.Spent() != "" {
			s.leave(r)
			if hops == 0 {
				return false
			}
			break
		}
		hops += r.hops
		s.enter(r)
		left := s.mend(run, r, baseRounds+hopRounds*hops)
		s.leave(r)
		s.splitLoose()
		s.joinEqual(r)

		limit := s.opt.Tolerance * l.objective
		var stake float64
		if seeds, stake = r.crowded(left, crowding*limit/float64(s.rows)); l.gap-0.8*stake > limit && l.gap < 4*limit {
			return false // the gap has spread too far for any site to make up
		}
	}
	return l.safeGap() <= s.opt.Tolerance*l.objective
}

// crowded returns the nodes of the sites that can grow, and whose gap a node is
// above the limit; and the gap that they hold.
func (r *region) crowded(left []terms, limit float64) (nodes []int32, stake float64) {
	size, open := make([]float64, r.sites.Parts), make([]bool, r.sites.Parts)
	for _, site := range r.sites.Of {
		size[site]++
	}
	for _, e := range r.rim {
		open[r.sites.Of[e.place]] = true
	}
	for at, site := range r.sites.Of {
		if open[site] && left[site].gap > limit*size[site] {
			nodes = append(nodes, r.nodes[at])
			stake += left[site].gap / size[site]
		}
	}
	return nodes, stake
}

// mend improves the region's duals, then the clusters of each site. It books the
// change, and returns each site's terms.
func (s *Solver) mend(run *fuse.Run, r *region, rounds int) []terms {
	labels := make([]int32, len(r.nodes))
	for at, n := range r.nodes {
		labels[at] = s.clusters.label[n]
	}
	for _, t := range s.siteTerms(r, labels) {
		s.books.enter(-1, t.objective, t.gap)
	}
	s.reflow(run, r, rounds)
	best := s.siteTerms(r, labels)
	if proposal := s.regroup(run, r, labels); proposal != nil {
		better := make([]bool, len(best))
		for site, t := range s.siteTerms(r, proposal) {
			if better[site] = t.gap < best[site].gap; better[site] {
				best[site] = t
			}
		}
		for at, n := range r.nodes {
			if proposal[at] != labels[at] && better[r.sites.Of[at]] {
				s.relabel(n, proposal[at])
			}
		}
	}
	for _, t := range best {
		s.books.enter(+1, t.objective, t.gap)
	}
	return best
}

func (s *Solver) relabel(n, label int32) {
	c := &s.clusters
	old := c.label[n]
	for _, j := range s.edgesAt(n) {
		if c.label[j] == old {
			s.books.lost = append(s.books.lost, lostTie{n, j, old})
		}
	}
	c.assign(n, label)
}
