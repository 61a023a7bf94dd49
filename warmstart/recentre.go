package warmstart

import "github.com/fusestream/fusestream/internal/solver/fuse"

// recentre repairs a change that moves the centres of wide clusters, in a few passes over
// the whole problem. It reports whether the gap is then within the tolerance.
//
// This is adaptive sieving. The nodes around the change are released from their clusters, so
// that a border can move among them. Where the others cannot carry the flow that it asks of
// them, and a local repair finds no way round, more are released. A widespread change is
// one that has left surpluses all over the clusters.
func (s *Solver) recentre(run *fuse.Run, widespread bool) bool {
	const (
		tries    = 4
		released = 1000 // five edges or so each way, which is as far as most borders move
	)
	for try, size := 0, released; try < tries && run.Reached() == ""; try, size = try+1, widening*size {
		if !s.sieve(run, size, widespread && try == 0) {
			return false
		}
		if s.repair(run) {
			return true
		}
		if widespread && len(s.running.unsure) == 0 { // too much was left even to try: the clusters do not hold
			break
		}
	}
	return false
}

// sieve takes one round of sieving with so many nodes released, and touches those whose
// flows it could not settle. It reports whether there are few enough to repair.
func (s *Solver) sieve(run *fuse.Run, size int, widespread bool) bool {
	const faintShare = 1024 // a node's gap below this share of the tolerance is left alone
	run.Team = s.startTeam(s.p)
	defer func() { run.Team.Stop(); run.Team = nil }()
	if s.fragmented(slowShare) {
		s.compact(run.Team, false)
		s.running.unsure = nil
	}
	r := s.grow(s.running.unsure, size)
	s.unmark(r)
	limit := s.opt.Tolerance * s.running.objective
	pt, parts, placed := run.Recentre(s.p, s.clusters.partition(r.nodes), limit/16, widespread) // its own error should be a small part
	s.v = pt.V
	s.clusters.follow(parts, pt.Z, s.row)
	s.running.start(pt)
	if pt.Gap > limit/8 {
		for n, i := range s.row {
			if n := int32(n); i != none {
				if _, gap := s.nodeTerms(n, s.clusters.z(n)); gap*faintShare > limit {
					s.touch(n)
				}
			}
		}
	}
	return placed && s.running.valid
}
