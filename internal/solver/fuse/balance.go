package fuse

import (
	"math"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/multigrid"
	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/models"
)

// Balance changes the flows that are not saturated so that x is constant on each part
// that they join, as far as they fit. With r the surplus at each node, it adds the
// electrical flow
//
//	δU = C B φ,   where  Bᵀ C B φ = r.
//
// An edge's conductance C is its slack, which spares those that are nearly full. A rough
// φ will do, as a spanning forest carries the remainder exactly. It counts as one iteration.
func (r *Run) Balance(p *Problem) {
	if p.Edges() == 0 || r.Reached() != "" {
		return
	}
	r.Iterations++
	slack := p.slacks(r.Team, nil)
	forest, parts := p.widestForest(r.Team, slack)
	p.drain(forest, parts, p.conduct(r.Team, slack, parts))
}

// conduct adds the electrical flow, and returns the surplus that it was not asked to carry.
func (p *Problem) conduct(workers *team.Team, slack []float32, parts Partition) []float64 {
	const steps = 3 // with fewer, the remainder may not fit on the forest
	surplus, potential := p.surplus(workers, parts), make([]float64, len(p.A))
	multigrid.New(workers, p.Nodes(), p.Ends, slack, nil).Solve(workers, potential, surplus, p.Stride, 0, steps)
	p.addElectricalFlow(workers, slack, potential)
	return surplus
}

// slacks returns how much more each edge can carry, as a share of the largest capacity. If
// the nodes' clusters are given, edges between clusters have none, and all others have some.
func (p *Problem) slacks(workers *team.Team, cluster []int32) []float32 {
	const least = 1e-10 // keeps the potentials' differences clear of their rounding error
	slack, ball := make([]float32, p.Edges()), p.Norm.Dual()
	var largest float64
	for _, w := range p.Weight {
		if w > largest {
			largest = w
		}
	}
	largest = min(p.Lambda*largest, math.MaxFloat64)
	plane := p.Stride == 2 && ball == models.Norm2
	p.walk(workers, nil, func(s *segment) {
		for e := int32(s.lo); e < int32(s.hi); e++ {
			room := p.Lambda * p.Weight[e] * surface
			if plane {
				u := (*[2]float64)(p.U[2*e:])
				room -= math.Sqrt(u[0]*u[0] + u[1]*u[1])
			} else {
				room -= ball.Of(p.At(p.U, e))
			}
			open := room > kernel.TinyRadius
			if cluster != nil {
				open = cluster[p.Ends[2*e]] == cluster[p.Ends[2*e+1]] && p.Weight[e] > 0
			}
			switch share := room / largest; {
			case !open:
			case share > 1:
				slack[e] = 1
			case share > least:
				slack[e] = float32(share)
			default:
				slack[e] = least
			}
		}
	}).run()
	return slack
}

func (p *Problem) addElectricalFlow(workers *team.Team, conductance []float32, potential []float64) {
	p.walk(workers, nil, func(s *segment) {
		for e := int32(s.lo); e < int32(s.hi); e++ {
			if conductance[e] == 0 {
				continue
			}
			i, j := p.Edge(e)
			u, from, to := p.At(p.U, e), p.At(potential, i), p.At(potential, j)
			for k := range u {
				u[k] += float64(conductance[e]) * (from[k] - to[k])
			}
			kernel.Project(u, p.Norm.Dual(), p.Lambda*p.Weight[e])
		}
	}).run()
}
