package warmstart

import "github.com/fusestream/fusestream/internal/solver/fuse"

// resume is recentre for a change so large that the running gap was given up. The insides
// of wide clusters are likely to stay fused, so only the nodes along their borders are released.
func (s *Solver) resume(run *fuse.Run) bool {
	const depth = 4 // nodes released for each on a border: two edges or so each way
	border, kept := s.keepClusters(run)
	if !kept {
		return false
	}
	if s.running.gap <= firstAim*s.opt.Tolerance*s.running.objective {
		return true
	}
	r := s.grow(border, depth*len(border))
	s.unmark(r)
	s.running.unsure = r.nodes
	return s.recentre(run, true)
}

// keepClusters starts the running gap again from the last clusters, unless their borders
// are too long for sieving to pay. It returns the nodes on them.
func (s *Solver) keepClusters(run *fuse.Run) (border []int32, kept bool) {
	const rounds = 10 // enough for noise to cancel between neighbours, which may be all that it takes
	run.Team = s.startTeam(s.p)
	defer func() { run.Team.Stop(); run.Team = nil }()
	s.compact(run.Team, false)
	if border = s.border(); len(border) > s.rows/localShare {
		return nil, false
	}
	z := s.clusters.point(s.p.A)
	s.clusters.relabelAll(s.p.Clusters(run.Team, fuse.Point{Z: z}), z, s.row) // an edit may have cut one
	run.Sweep(s.p, rounds)
	s.p.Flow(run.Team, s.v)
	s.running.start(s.p.Measure(run.Team, z, s.v))
	return border, true
}

// border puts each new node in a neighbour's cluster, and returns the nodes that have an
// edge to another cluster.
func (s *Solver) border() (nodes []int32) {
	label := s.clusters.label
	for _, n := range s.clusters.movedNodes { // new, and each a cluster by itself
		label[n] = none
	}
	for e, w := range s.p.Weight {
		switch i, j := s.p.Edge(int32(e)); {
		case w == 0:
		case label[i] == none:
			label[i] = label[j]
		case label[j] == none:
			label[j] = label[i]
		}
	}
	for e, w := range s.p.Weight {
		if i, j := s.p.Edge(int32(e)); w > 0 && (label[i] != label[j] || label[i] == none) {
			nodes = append(nodes, i, j)
		}
	}
	return distinct(nodes)
}
