package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/internal/solver/fuse"
)

const (
	pinMass     = 1e12 // makes a node of the small problem stay where it is
	groupRounds = 64   // the small problem starts warm, and a poor proposal is only turned down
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

// A pin stands for a cluster in one component, so that components stay independent.
type pin struct{ component, label int32 }

// regroup proposes a label for each place, or returns nil for no change. New
// clusters are created empty.
func (s *Solver) regroup(run *fuse.Run, r *region, labels []int32) []int32 {
	g := &regrouping{s: s, r: r, labels: labels, small: s.p.Like(), pins: map[pin]int32{}}
	g.findGroups()
	if g.small.Nodes() == 0 {
		return nil
	}
	g.link()
	small := g.small.Simplified()
	found := run.Auxiliary(groupRounds).SweepAndRecover(small, groupRounds)

	// Nodes with equal centres merge, unless that would join two pins.
	parts, named := unionfind.New(small.Nodes()), filled(small.Nodes(), none)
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

// findGroups pins each node that fused edges join to its own cluster outside, and
// groups the others by the fused edges among them.
func (g *regrouping) findGroups() {
	p, sub := g.s.p, g.r.sub
	var fused []int32
	sets := unionfind.New(len(g.labels))
	for e := range int32(sub.Edges()) {
		if i, j := sub.Edge(e); g.labels[i] != g.labels[j] {
			if sub.Inside(e) {
				fused = append(fused, e)
			}
		} else if sets[i] != sets[j] && sub.Inside(e) {
			sets.Union(i, j)
		}
	}
	pinned := make([]bool, len(sets))
	for _, e := range g.r.boundary {
		if g.labels[e.place] == g.s.clusters.label[e.outside] {
			pinned[sets.Find(e.place)] = true
		}
	}
	for at := range pinned {
		pinned[at] = pinned[sets.Find(int32(at))]
	}
	for _, e := range fused {
		if i, j := sub.Edge(e); !pinned[i] && !pinned[j] {
			sets.Union(i, j)
		}
	}

	small := g.small
	g.group = filled(len(sets), none)
	for at, n := range g.r.nodes {
		if pinned[at] {
			continue
		}
		first := sets.Find(int32(at))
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
	key := pin{g.r.components.Of[place], label}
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
	for _, e := range g.r.boundary {
		if i := g.group[e.place]; i != none {
			j := g.pinOf(e.place, g.s.clusters.label[e.outside])
			if p.Ends[2*e.edge] == e.outside {
				i, j = j, i
			}
			g.small.AddEdge(i, j, p.Weight[e.edge], p.At(p.U, e.edge))
		}
	}
}
