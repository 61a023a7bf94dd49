package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/fuse"
)

const (
	firstReach = 16 // nodes in the first region, for each one touched: a hop or so
	fewSeeds   = 16 // so many get four times that: it costs little, and leaves less
	widening   = 3  // a component's growth per try, so that the last try is most of the cost
	gapExcess  = 4  // the gap per node, over the tolerated average, at which a component grows
	wideExcess = 16 // the same among wide clusters, where resuming the whole problem is cheap

	// Flow spreads by less than a hop in each round.
	baseRounds, hopRounds = 40, 2
)

// repair improves the dual and the clusters around the touched nodes. It reports
// whether the whole problem's gap is then within the tolerance.
//
// A repair and a solve of the whole problem cost about the same per node. So a
// component of the region is widened while its gap per node is well above what the
// tolerance allows on average. What it leaves adds up until a whole solve is due.
func (s *Solver) repair(run *fuse.Run) bool {
	running := &s.running
	running.unsure = nil
	if s.fragmented(slowShare) {
		return false
	}
	seeds := slices.DeleteFunc(distinct(running.touched), func(n int32) bool { return s.row[n] == none })
	running.touched = nil
	seeds, local := s.reroute(run, seeds)
	if !local {
		running.unsure = seeds
		return false
	}
	s.splitDisconnected()
	size := firstReach * (len(seeds) + 3*min(len(seeds), fewSeeds))
	for hops, spent := 0, 0; len(seeds) > 0; size = widening * len(seeds) {
		r := s.grow(seeds, size)
		spent += len(r.nodes)
		if spent > s.rows/2 || run.Reached() != "" {
			s.unmark(r)
			if hops == 0 {
				return false
			}
			break
		}
		hops += r.hops
		s.extract(r)
		left := s.improve(run, r, baseRounds+hopRounds*hops)
		s.unmark(r)
		s.splitDisconnected()
		s.joinEqual(r)

		limit := s.opt.Tolerance * running.objective
		var reducible float64
		seeds, reducible = r.toWiden(left, s.toleratedPerNode())
		running.unsure = seeds
		if running.gap-reducible > limit {
			return false // the gap has spread too far for any repair
		}
		if s.movesCentres(reducible * float64(len(seeds))) {
			return false
		}
	}
	return running.safeGap() <= s.opt.Tolerance*running.objective
}

// localShare is the share of the rows, as its inverse, whose repair costs as much as recentre.
const localShare = 16

// movesCentres reports whether a surplus in a wide cluster is too much for a local repair.
// It takes the gap that the surplus would leave at one node; m nodes that share it leave 1/m of that.
// A quarter of the tolerance is all that one change may use.
func (s *Solver) movesCentres(surplus float64) bool {
	return s.wide && 4*surplus > s.opt.Tolerance*s.running.objective*float64(s.rows)/localShare
}

// toleratedPerNode returns the gap per node that a repair may leave behind.
func (s *Solver) toleratedPerNode() float64 {
	excess := float64(gapExcess)
	if s.wide {
		excess = wideExcess
	}
	return excess * s.opt.Tolerance * s.running.objective / float64(s.rows)
}

// toWiden returns the nodes of the components that can grow, and whose gap per node is
// above the limit; and the gap that they hold.
func (r *region) toWiden(left []terms, limit float64) (nodes []int32, reducible float64) {
	size, open := make([]float64, r.components.Parts), make([]bool, r.components.Parts)
	for _, component := range r.components.Of {
		size[component]++
	}
	for _, e := range r.boundary {
		open[r.components.Of[e.place]] = true
	}
	for at, component := range r.components.Of {
		if open[component] && left[component].gap > limit*size[component] {
			nodes = append(nodes, r.nodes[at])
			reducible += left[component].gap / size[component]
		}
	}
	return nodes, reducible
}

// improve improves the region's duals, then the clusters of each component. It updates
// the running gap, and returns each component's terms.
func (s *Solver) improve(run *fuse.Run, r *region, rounds int) []terms {
	labels := s.labelsOf(r)
	s.addTerms(-1, s.componentTerms(r, labels))
	s.sweepRegion(run, r, rounds)
	best := s.componentTerms(r, labels)
	if proposal := s.regroup(run, r, labels); proposal != nil {
		better := make([]bool, len(best))
		for component, t := range s.componentTerms(r, proposal) {
			if t.gap < best[component].gap {
				better[component], best[component] = true, t
			}
		}
		for at, component := range r.components.Of {
			if !better[component] {
				proposal[at] = labels[at]
			}
		}
		s.relabel(r.nodes, proposal)
	}
	s.addTerms(+1, best)
	return best
}

// relabel moves nodes to other clusters, and notes the edges that this breaks in those
// that keep some rows. Most lie within the region, and keep none.
func (s *Solver) relabel(nodes, labels []int32) {
	c := &s.clusters
	old := through(nodes, c.label)
	for at, n := range nodes {
		if labels[at] != old[at] {
			c.assign(n, labels[at])
		}
	}
	place := s.scratch
	for at, n := range nodes {
		if labels[at] == old[at] || c.size[old[at]] == 0 {
			continue
		}
		for _, j := range s.edgesAt(n) {
			if c.label[j] == old[at] && place[j] == none || place[j] != none && old[place[j]] == old[at] {
				s.running.broken = append(s.running.broken, brokenEdge{n, j, old[at]})
			}
		}
	}
}
