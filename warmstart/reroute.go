package warmstart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/frontier"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/internal/solver/fuse"
)

// wideCluster is the size from which a cluster's edges tend to have slack. In a
// smaller one nearly all are close to their limits.
const wideCluster = 1000

// reroute repairs the changes inside wide clusters that only call for other flows:
// it balances them over a few nodes by a Laplacian solve, and leaves the clusters as
// they are. It returns the seeds that need more than that, and whether a local repair
// is still worth trying.
func (s *Solver) reroute(run *fuse.Run, seeds []int32) (rest []int32, local bool) {
	const (
		reach     = 2  // nodes in a region, for each seed or node of the last
		loneReach = 32 // for each of a few seeds: the more nodes share a surplus, the less gap it leaves
	)
	var wide []int32
	for _, n := range seeds {
		if s.clusters.size[s.clusters.label[n]] >= wideCluster {
			wide = append(wide, n)
		} else {
			rest = append(rest, n)
		}
	}
	open, local := wide, true
	for last := math.Inf(1); local && len(open) > 0 && len(open) < s.rows/localShare && run.Reached() == ""; {
		r := s.grow(open, max(reach*len(open), loneReach*min(len(open), fewSeeds)))
		left := s.balance(run, r)
		open, _ = r.toWiden(left, s.toleratedPerNode())
		local = !s.movesCentres(s.largestSurplus(r))
		var gap float64
		for _, t := range left {
			gap += t.gap
		}
		if gap > 0.6*last { // twice the nodes would have halved the gap of a surplus
			break
		}
		last = gap
	}
	open = distinct(slices.Clone(open))
	for _, n := range wide {
		if _, found := slices.BinarySearch(open, n); found {
			rest = append(rest, n)
		}
	}
	return rest, local
}

// balance evens out the flows inside the region's clusters. It updates the running gap,
// and returns each component's terms.
func (s *Solver) balance(run *fuse.Run, r *region) []terms {
	s.joinBrokenEnds(r)
	s.extract(r)
	labels := s.labelsOf(r)
	s.addTerms(-1, s.componentTerms(r, labels))

	// The flows between clusters are held.
	weights := slices.Clone(r.sub.Weight)
	for e := range int32(len(weights)) {
		if i, j := r.sub.Edge(e); labels[i] != labels[j] {
			r.sub.Weight[e] = 0
		}
	}
	run.Balance(r.sub)
	r.sub.Weight = weights

	s.storeFlows(nil, r)
	left := s.componentTerms(r, labels)
	s.addTerms(+1, left)
	s.unmark(r)
	return left
}

// largestSurplus returns the greatest ½‖Σ (a − v − z)‖² over the region's nodes in one
// cluster. No flow inside the cluster changes it, and shared by m nodes it leaves 1/m of that as gap.
func (s *Solver) largestSurplus(r *region) (largest float64) {
	p, c := s.p, &s.clusters
	sums := map[int32][]float64{}
	var sum []float64
	for at, n := range r.nodes {
		if label := c.label[n]; at == 0 || label != c.label[r.nodes[at-1]] {
			if sums[label] == nil {
				sums[label] = make([]float64, p.Stride)
			}
			sum = sums[label]
		}
		a, v := p.At(p.A, n), p.At(s.v, n)
		for k, z := range c.z(n) {
			sum[k] += a[k] - v[k] - z
		}
	}
	for _, sum := range sums {
		largest = max(largest, floats.Dot(sum, sum)/2)
	}
	return largest
}

// joinBrokenEnds adds paths to a region until it joins the ends of its broken edges. A
// row that has moved far needs one, for the flow that it sent from its old place. An edge
// whose ends are joined has not cut its cluster, and is forgotten.
func (s *Solver) joinBrokenEnds(r *region) {
	if len(s.running.broken) == 0 {
		return
	}
	label, place := s.clusters.label, s.scratch
	for at, n := range r.nodes {
		place[n] = int32(at)
	}
	joined := unionfind.New(len(r.nodes))
	seen := make([]bool, len(r.nodes))
	for _, b := range s.running.broken { // most have a neighbour in common, so only their own edges are read
		for _, n := range [2]int32{b.i, b.j} {
			if place[n] == none || seen[place[n]] {
				continue
			}
			seen[place[n]] = true
			for _, j := range s.edgesAt(n) {
				if place[j] != none && label[j] == label[n] {
					joined.Union(place[n], place[j])
				}
			}
		}
	}
	failed := map[int32]bool{} // one search in vain is enough for a node
	s.running.broken = slices.DeleteFunc(s.running.broken, func(b brokenEdge) bool {
		if place[b.i] == none || place[b.j] == none || label[b.i] != label[b.j] {
			return false
		}
		if joined.Find(place[b.i]) == joined.Find(place[b.j]) {
			return true
		}
		if failed[b.i] || failed[b.j] {
			return false
		}
		path := s.pathWithSlack(b.i, b.j)
		for _, n := range path {
			if place[n] == none {
				place[n] = int32(len(r.nodes))
				r.nodes, joined = append(r.nodes, n), append(joined, place[n])
			}
			joined.Union(place[b.i], place[n])
		}
		failed[b.i], failed[b.j] = path == nil, path == nil
		return path != nil
	})
}

// pathWithSlack returns the nodes of a path inside a cluster that can carry a row's net
// flow, or nil. It searches first where the data are nearest to the goal's, which in a
// neighbour graph costs little more than the path's length.
func (s *Solver) pathWithSlack(from, to int32) (path []int32) {
	const maxVisits = 400
	p, label, ball := s.p, s.clusters.label, s.p.Norm.Dual()
	goal := p.At(p.A, to)
	need := ball.Of(floats.SubTo(make([]float64, p.Stride), goal, s.clusters.z(to)))
	previous := map[int32]int32{from: none}
	var queue frontier.Queue
	queue.Push(from, 0)
	for visits := 0; visits < maxVisits && queue.Len() > 0; visits++ {
		n, _ := queue.Pop()
		for e, j := range s.edgesAt(n) {
			if _, seen := previous[j]; seen || label[j] != label[n] || p.Lambda*p.Weight[e]-ball.Of(p.At(p.U, e)) < need {
				continue
			}
			previous[j] = n
			if j == to {
				for ; j != none; j = previous[j] {
					path = append(path, j)
				}
				return path
			}
			queue.Push(j, floats.Distance(p.At(p.A, j), goal, 1))
		}
	}
	return nil
}
