package fuse

import (
	"slices"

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
	forest, trial := p.spanningForest(), *p
	trial.U = slices.Clone(p.U)
	for pass := 0; pass < maxPasses && !r.Late(); pass++ {
		sets := unionfind.New(p.Nodes())
		for _, b := range forest {
			sets.Union(b.child, b.parent)
		}
		parts := sets.Partition()
		small := trial.contract(nil, parts, p.cutEdges(nil, parts.Of))
		// The smaller it is, the more rounds it gets: as much work as 100 on the whole.
		aux := r.Auxiliary(max(slowRounds, 100*p.Nodes()/parts.Parts))
		aux.Sieve = models.SieveOff
		aux.direct(small.Problem, Goal{Absolute: aim})
		small.liftFlow(&trial)

		before := len(forest)
		forest = withoutWorst(forest, parts, trial.route(nil, forest, parts))
		if len(forest) == before {
			copy(p.U, trial.U)
			return
		}
	}
}

// withoutWorst removes each part's most overloaded branch, if it has one.
func withoutWorst(forest []branch, parts Partition, overload []float64) []branch {
	worst, most := slices.Repeat([]int32{-1}, parts.Parts), make([]float64, parts.Parts)
	for k, b := range forest {
		if part := parts.Of[b.child]; overload[k] > most[part] {
			worst[part], most[part] = b.end, overload[k]
		}
	}
	return slices.DeleteFunc(forest, func(b branch) bool { return worst[parts.Of[b.child]] == b.end })
}
