package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
)

// A brokenEdge no longer holds a cluster together: it was removed, or an end left.
type brokenEdge struct{ i, j, label int32 }

// joinEqual merges the clusters that meet in the region with equal centres. With
// splitDisconnected it restores what a cluster is: a connected component of the edges
// whose ends are equal.
func (s *Solver) joinEqual(r *region) {
	c := &s.clusters
	join := func(i, j int32) {
		if c.label[i] == c.label[j] || !slices.Equal(c.z(i), c.z(j)) {
			return
		}
		if c.size[c.label[i]] > c.size[c.label[j]] {
			i, j = j, i
		}
		s.relabelConnected(i, c.label[j])
	}
	for ends := range slices.Chunk(r.sub.Ends, 2) {
		join(r.nodes[ends[0]], r.nodes[ends[1]])
	}
	for _, e := range r.boundary {
		join(r.nodes[e.place], e.outside)
	}
}

// relabelConnected relabels the nodes of n's cluster that n can reach, and returns them.
func (s *Solver) relabelConnected(n, label int32) []int32 {
	c := &s.clusters
	old, reached := c.label[n], []int32{n}
	c.assign(n, label)
	for next := 0; next < len(reached); next++ {
		for _, j := range s.edgesAt(reached[next]) {
			if c.label[j] == old {
				c.assign(j, label)
				reached = append(reached, j)
			}
		}
	}
	return reached
}

// splitDisconnected gives a new label to each piece that broken edges have
// cut off. Broken edges that touch form a cut. A cluster is still connected if, at
// each cut, the nodes that stayed can reach each other.
func (s *Solver) splitDisconnected() {
	broken := s.running.broken
	s.running.broken = nil
	index := map[int32]int32{}
	var nodes, was []int32
	for _, edge := range broken {
		for _, n := range []int32{edge.i, edge.j} {
			if _, ok := index[n]; !ok {
				index[n] = int32(len(nodes))
				nodes, was = append(nodes, n), append(was, edge.label)
			}
		}
	}
	cuts := unionfind.New(len(nodes))
	for _, edge := range broken {
		cuts.Union(index[edge.i], index[edge.j])
	}

	for again := len(broken) > 0; again; {
		again = false
		stayed := make([][]int32, len(nodes))
		for k, n := range nodes {
			if s.clusters.label[n] == was[k] {
				cut := cuts.Find(int32(k))
				stayed[cut] = append(stayed[cut], n)
			}
		}
		for cut, around := range stayed {
			around = slices.DeleteFunc(around, func(n int32) bool { return s.clusters.label[n] != was[cut] })
			for _, n := range s.disconnected(around) {
				// The piece may have been the bridge to other cuts.
				for _, member := range s.relabelConnected(n, s.clusters.create(s.clusters.z(n))) {
					if k, ok := index[member]; ok && was[k] == was[cut] && cuts.Find(k) != cuts.Find(int32(cut)) {
						cuts.Union(k, int32(cut))
						again = true
					}
				}
			}
		}
	}
}

// disconnected searches their cluster from all the nodes at once, until the searches
// have met or all but one have run out. It returns a node of each that ran out,
// so the largest piece is never walked.
func (s *Solver) disconnected(nodes []int32) (pieces []int32) {
	if len(nodes) < 2 {
		return nil
	}
	label, owner := s.clusters.label, s.marks()
	searches := unionfind.New(len(nodes))
	waiting := filled(len(nodes), 1) // a search's nodes in the queue
	queue := slices.Clone(nodes)
	for k, n := range nodes {
		owner[n] = int32(k)
	}
	for next, alive := 0, len(nodes); alive > 1; next++ {
		n := queue[next]
		for _, j := range s.edgesAt(n) {
			if label[j] != label[n] {
				continue
			}
			mine := searches.Find(owner[n])
			if owner[j] == none {
				owner[j], queue = mine, append(queue, j)
				waiting[mine]++
			} else if other := searches.Find(owner[j]); other != mine {
				searches.Union(mine, other)
				waiting[min(mine, other)] += waiting[max(mine, other)]
				alive--
			}
		}
		mine := searches.Find(owner[n])
		waiting[mine]--
		if waiting[mine] == 0 && alive > 1 {
			pieces = append(pieces, n)
			alive--
		}
	}
	for _, n := range queue {
		owner[n] = none
	}
	return pieces
}
