package fuse

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/models"
)

// Recentre is one round of sieving, for a dual that is nearly right and whose clusters are
// wide. A change at the border of one moves its centre, which takes a little flow through all
// of it. The nodes of each part are believed fused, so the contracted problem places the
// centres and borders, to the gap aim. A spanning forest then carries the flow, in one pass.
// If the surpluses are widespread they would overload it, so a Laplacian solve goes first.
//
// An edge that cannot take its share leaves a surplus at one end and as much missing at the
// other, which is a local fault. Recentre returns the point, its clusters, and whether it
// reached the aim.
func (r *Run) Recentre(p *Problem, parts Partition, aim float64, widespread bool) (pt Point, clusters Partition, placed bool) {
	const smallRounds = 1000 // a border that takes longer to place is not a small change
	r.Iterations++
	small := p.contract(r.Team, parts, p.cutEdges(r.Team, parts.Of))
	before := slices.Clone(small.U)
	aux := r.Auxiliary(smallRounds)
	aux.Sieve = models.SieveOff // a Laplacian phase would discard the flows that only pass through
	found, status := aux.direct(small.Problem, Goal{Absolute: aim})
	fused := small.Clusters(nil, found).Of
	small.liftChange(p, before, fused)

	cluster := make([]int32, p.Nodes())
	for i, part := range parts.Of {
		cluster[i] = fused[part]
	}
	slack := p.slacks(r.Team, cluster)
	forest, clusters := p.widestForest(r.Team, slack)
	if widespread {
		p.conduct(r.Team, slack, clusters)
		forest, clusters = p.widestForest(r.Team, p.slacks(r.Team, cluster))
	}
	p.route(r.Team, forest, clusters)
	z, cut := make([]float64, len(p.A)), activeSet{v: p.netFlow(r.Team), parts: clusters, cut: small.cut}
	small.liftPoint(z, found.Z)
	return p.measureOnCut(z, &cut), clusters, status == models.StatusOptimal
}

// liftChange is liftFlow, but where a coarse edge lies inside a cluster it shares out only
// the change from before. Its fine edges may carry flows that pass by the coarse problem.
func (c *contraction) liftChange(p *Problem, before []float64, cluster []int32) {
	flow := make([]float64, p.Stride)
	for k, e := range c.cut {
		merged, share := c.into[k], c.share(p, k)
		u := p.At(p.U, e)
		if a, b := c.Edge(merged); cluster[a] != cluster[b] {
			floats.ScaleTo(u, share, c.At(c.U, merged))
			continue
		}
		floats.AddScaled(u, share, floats.SubTo(flow, c.At(c.U, merged), c.At(before, merged)))
		kernel.Project(u, p.Norm.Dual(), p.Lambda*p.Weight[e])
	}
}
