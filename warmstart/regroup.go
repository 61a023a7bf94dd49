package warmstart

import "github.com/fusestream/fusestream/warmstart/internal/fuse"

// pinMass makes a node of a small problem stay where it is.
const pinMass = 1e12

// A regrouping is a new clustering of a region. Clusters that reach outside the
// region are pinned: they gain and lose rows, but their centres stay. The other
// nodes fall into groups, which a small problem moves and merges.
type regrouping struct {
	s *Solver
	r *region

	small *fuse.Problem
	group []int32 // of each place in the region: its node in small, or none if pinned
	pins  map[int32]int32

	centres []float64 // of small's nodes
	parts   fuse.Partition
	label   []int32 // of each part: its pin's, or none
}

// regroup proposes clusters that suit the region's duals, or nil for no change.
func (s *Solver) regroup(run *fuse.Run, r *region) *regrouping {
	g := &regrouping{s: s, r: r, small: s.p.Like(), pins: map[int32]int32{}}
	if g.findGroups(); g.small.Nodes() == 0 {
		return nil
	}
	g.link(r.inner)
	g.link(r.rim)
	g.small = g.small.Simplified()
	// The gap that one repair may leave is the region's share of the tolerance.
	share := float64(len(r.nodes)) / float64(s.rows)
	found, _ := run.Aside(200).Solve(g.small, fuse.Goal{Absolute: share * s.opt.Tolerance * s.books.objective / 4})

	g.centres, g.parts = found.Z, g.small.Clusters(nil, found.Z)
	g.label = filled(g.parts.Parts, none)
	for label, pin := range g.pins {
		part := g.parts.Of[pin]
		if g.label[part] != none {
			return nil // two pins cannot merge
		}
		g.label[part] = label
	}
	return g
}

// findGroups pins each node that fused edges tie to its own cluster outside, and
// groups the others by the fused edges among them.
func (g *regrouping) findGroups() {
	p, place, label := g.s.p, g.s.scratch, g.s.clusters.label
	var fused []int32
	ties := fuse.NewForest(len(g.r.nodes))
	for _, e := range g.r.inner {
		if i, j := p.Edge(e); label[i] != label[j] {
			if p.Inside(e) {
				fused = append(fused, e)
			}
		} else if ties.Find(place[i]) != ties.Find(place[j]) && p.Inside(e) {
			ties.Union(place[i], place[j])
		}
	}
	anchored := make([]bool, len(ties))
	for _, e := range g.r.rim {
		if i, j := p.Edge(e); label[i] == label[j] {
			anchored[ties.Find(max(place[i], place[j]))] = true
		}
	}
	for at := range anchored {
		anchored[at] = anchored[ties.Find(int32(at))]
	}
	for _, e := range fused {
		if i, j := p.Edge(e); !anchored[place[i]] && !anchored[place[j]] {
			ties.Union(place[i], place[j])
		}
	}

	small := g.small
	g.group = filled(len(ties), none)
	for at, n := range g.r.nodes {
		if anchored[at] {
			continue
		}
		first := ties.Find(int32(at))
		if g.group[first] == none {
			g.group[first] = g.addNode(p.At(p.A, n), 0)
		}
		k := g.group[first]
		g.group[at] = k
		small.Mass[k]++
		mean := small.At(small.A, k)
		for c, a := range p.At(p.A, n) {
			mean[c] += (a - mean[c]) / small.Mass[k]
		}
	}
}

func (g *regrouping) addNode(a []float64, mass float64) int32 {
	g.small.A, g.small.Mass = append(g.small.A, a...), append(g.small.Mass, mass)
	return int32(len(g.small.Mass) - 1)
}

func (g *regrouping) groupOf(n int32) int32 {
	if at := g.s.scratch[n]; at != none {
		return g.group[at]
	}
	return none
}

func (g *regrouping) nodeOf(n int32) int32 {
	if k := g.groupOf(n); k != none {
		return k
	}
	label := g.s.clusters.label[n]
	pin, ok := g.pins[label]
	if !ok {
		pin = g.addNode(g.s.clusters.centre(label), pinMass)
		g.pins[label] = pin
	}
	return pin
}

func (g *regrouping) link(edges []int32) {
	p := g.s.p
	for _, e := range edges {
		if i, j := p.Edge(e); g.groupOf(i) != g.groupOf(j) {
			g.small.AddEdge(g.nodeOf(i), g.nodeOf(j), p.Weight[e], p.At(p.U, e))
		}
	}
}

// z returns a node's centre under the proposal.
func (g *regrouping) z(n int32) []float64 {
	k := g.groupOf(n)
	if k == none {
		return g.s.clusters.z(n)
	}
	if label := g.label[g.parts.Of[k]]; label != none {
		return g.s.clusters.centre(label)
	}
	return g.small.At(g.centres, k)
}

func (g *regrouping) apply() {
	s := g.s
	for at, n := range g.r.nodes {
		k := g.group[at]
		if k == none {
			continue
		}
		label := &g.label[g.parts.Of[k]]
		if *label == none {
			*label = s.clusters.create(g.small.At(g.centres, k))
		}
		old := s.clusters.label[n]
		if old == *label {
			continue
		}
		for _, j := range s.edgesAt(n) {
			if s.clusters.label[j] == old {
				s.books.lost = append(s.books.lost, lostTie{n, j, old})
			}
		}
		s.clusters.assign(n, *label)
	}
}
