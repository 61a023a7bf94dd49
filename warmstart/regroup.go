package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/fuse"
)

const (
	pinMass     = 1e12 // makes a node of the small problem stay where it is
	groupRounds = 64
)

// A regrouping finds new clusters for a region. Clusters that reach outside it
// are pinned: they gain and lose rows, but their centres stay. The other nodes
// fall into groups, which a small problem moves and merges.
type regrouping struct {
	s      *Solver
	r      *region
	labels []int32 // of each place

	small *fuse.Problem
	group []int32 // of each place: its node in small, or none if it is pinned
	pins  map[pin]int32
}

// A pin stands for a cluster in one site, so that sites stay independent.
type pin struct{ site, label int32 }

// regroup proposes a label for each place, or returns nil for no change. New
// clusters are created empty.
func (s *Solver) regroup(run *fuse.Run, r *region, labels []int32) []int32 {
	g := &regrouping{s: s, r: r, labels: labels, small: s.p.Like(), pins: map[pin]int32{}}
	if g.findGroups(); g.small.Nodes() == 0 {
		return nil
	}
	g.link()
	small := g.small.Simplified()
	found := run.Aside(groupRounds).Settle(small, groupRounds)

	// Nodes with equal centres merge, unless that would join two pins.
	parts, named := fuse.NewForest(small.Nodes()), filled(small.Nodes(), none)
	for pin, node := range g.pins {
		named[node] = pin.label
	}
	for ends := range slices.Chunk(small.Ends, 2) {
		i, j := parts.Find(ends[0]), parts.Find(ends[1])
		if min(named[i], named[j]) == none && slices.Equal(small.At(found.Z, i), small.At(found.Z, j)) {
			parts.Union(i, j)
			named[min(i, j)] = max(named[i], named[j])
		}
	}
	proposal := slices.Clone(labels)
	for at, node := range g.group {
		if node == none {
			continue
		}
		label := &named[parts.Find(node)]
		if *label == none {
			*label = s.clusters.create(small.At(found.Z, node))
			s.clusters.resize(*label, 0) // reported as gone if no row joins
		}
		proposal[at] = *label
	}
	return proposal
}

// findGroups pins each node that fused edges tie to its own cluster outside, and
// groups the others by the fused edges among them.
func (g *regrouping) findGroups() {
	p, sub := g.s.p, g.r.sub
	var fused []int32
	ties := fuse.NewForest(len(g.labels))
	for e := range int32(sub.Edges()) {
		if i, j := sub.Edge(e); g.labels[i] != g.labels[j] {
			if sub.Inside(e) {
				fused = append(fused, e)
			}
		} else if ties[i] != ties[j] && sub.Inside(e) {
			ties.Union(i, j)
		}
	}
	anchored := make([]bool, len(ties))
	for _, e := range g.r.rim {
		if g.labels[e.place] == g.s.clusters.label[e.outside] {
			anchored[ties.Find(e.place)] = true
		}
	}
	for at := range anchored {
		anchored[at] = anchored[ties.Find(int32(at))]
	}
	for _, e := range fused {
		if i, j := sub.Edge(e); !anchored[i] && !anchored[j] {
			ties.Union(i, j)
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

func (g *regrouping) pinOf(place, label int32) int32 {
	key := pin{g.r.sites.Of[place], label}
	node, ok := g.pins[key]
	if !ok {
		node = g.addNode(g.s.clusters.centre(label), pinMass)
		g.pins[key] = node
	}
	return node
}

// link gives the small problem every edge that leaves a group.
func (g *regrouping) link() {
	nodeOf := func(place int32) int32 {
		if g.group[place] != none {
			return g.group[place]
		}
		return g.pinOf(place, g.labels[place])
	}
	p, sub := g.s.p, g.r.sub
	for e := range int32(sub.Edges()) {
		if i, j := sub.Edge(e); g.group[i] != g.group[j] {
			g.small.AddEdge(nodeOf(i), nodeOf(j), sub.Weight[e], sub.At(sub.U, e))
		}
	}
	for _, e := range g.r.rim {
		if i := g.group[e.place]; i != none {
			j := g.pinOf(e.place, g.s.clusters.label[e.outside])
			if p.Ends[2*e.edge] == e.outside {
				i, j = j, i
			}
			g.small.AddEdge(i, j, p.Weight[e.edge], p.At(p.U, e.edge))
		}
	}
}
