package fuse

import (
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// slowRounds are more than sweeps take on a graph of small diameter.
const slowRounds = 500

// suitsForest reports whether the choice of method is free, and the graph is near to a forest.
func (r *Run) suitsForest(p *Problem) bool {
	return r.choosesMethod() && p.nearForest()
}

// nearForest reports whether two in three edges can lie on a forest.
func (p *Problem) nearForest() bool { return 2*p.Edges() <= 3*p.Nodes() }

// sieveForest is adaptive sieving along a spanning forest. Sweeps carry flow about
// one edge per round, which takes too long in a deep tree; but there the flows
// inside a cluster are sums over subtrees. So it starts with each tree fused, and
// cuts the most overloaded edge of each part until none is left. It changes p only then.
func (r *Run) sieveForest(p *Problem, aim float64) {
	const maxPasses = 64 // parts can double with each, so this allows for very uneven cuts
	forest, trial := p.spanningForest(p.live(), unionfind.New(p.Nodes())), *p
	trial.U = slices.Clone(p.U)
	for pass := 0; pass < maxPasses && !r.Late(); pass++ {
		sets := unionfind.New(p.Nodes())
		for _, end := range forest {
			sets.Union(p.Edge(end / 2))
		}
		parts := sets.Partition()
		small := trial.contract(nil, parts, p.cutEdges(parts))
		// The smaller it is, the more rounds it gets: as much work as 100 on the whole.
		aux := r.Auxiliary(max(slowRounds, 100*p.Nodes()/parts.Parts))
		aux.Sieve = models.SieveOff
		aux.direct(small.Problem, Goal{Absolute: aim})
		small.liftFlow(&trial)

		worst, before := trial.route(forest, parts), len(forest)
		forest = slices.DeleteFunc(forest, func(end int32) bool { return worst[parts.Of[p.Ends[end]]] == end })
		if len(forest) == before {
			copy(p.U, trial.U)
			return
		}
	}
}

// route sets the flows on a forest that spans the parts, so that x is constant on
// each, as far as they fit. It returns each part's most overloaded end, or −1.
func (p *Problem) route(forest []int32, parts Partition) (worst []int32) {
	surplus := p.surplus(parts)
	worst, overload := slices.Repeat([]int32{-1}, parts.Parts), make([]float64, parts.Parts)
	for _, end := range forest {
		child, parent := p.Ends[end], p.Ends[end^1]
		u, radius, sign := p.At(p.U, end/2), p.Lambda*p.Weight[end/2], float64(1-2*(end&1))
		for k, flow := range p.At(surplus, child) {
			u[k] += sign * flow
			p.At(surplus, parent)[k] += flow
		}
		if part, excess := parts.Of[child], p.Norm.Dual().Of(u)-radius; excess > overload[part] {
			worst[part], overload[part] = end, excess
		}
		kernel.Project(u, p.Norm.Dual(), radius)
	}
	return worst
}

// surplus returns the flow that must yet leave each node for x to be constant on each part.
func (p *Problem) surplus(parts Partition) []float64 {
	v, surplus := make([]float64, len(p.A)), make([]float64, len(p.A))
	p.Flow(nil, v)
	p.average(parts, v, surplus, 0, p.Stride)
	for i := range p.Nodes() {
		m := p.mass(int32(i))
		for k := i * p.Stride; k < (i+1)*p.Stride; k++ {
			surplus[k] = m*(p.A[k]-surplus[k]) - v[k]
		}
	}
	return surplus
}

// spanningForest takes each edge in turn that joins two of the sets. It lists the child's
// end of each, as an index into Ends. Children come before their parents.
func (p *Problem) spanningForest(edges []int32, sets unionfind.Forest) (forest []int32) {
	forest = make([]int32, 0, p.Nodes())
	// The exclusive or of a node's ends is, once it is a leaf, its only end.
	degree, ends := make([]int32, p.Nodes()), make([]int32, p.Nodes())
	for _, e := range edges {
		if i, j := p.Edge(e); sets[i] != sets[j] && sets.Find(i) != sets.Find(j) {
			sets.Union(i, j)
			degree[i], ends[i] = degree[i]+1, ends[i]^(2*e)
			degree[j], ends[j] = degree[j]+1, ends[j]^(2*e+1)
		}
	}
	for i := range int32(p.Nodes()) {
		for degree[i] == 1 {
			end := ends[i]
			forest, degree[i] = append(forest, end), 0
			i = p.Ends[end^1]
			degree[i], ends[i] = degree[i]-1, ends[i]^end^1
		}
	}
	return forest
}
