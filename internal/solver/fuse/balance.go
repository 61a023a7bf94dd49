package fuse

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/multigrid"
	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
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
	const steps = 3 // with fewer, the remainder may not fit on the forest
	if p.Edges() == 0 || r.Reached() != "" {
		return
	}
	r.Iterations++
	slack := p.slacks(r.Team)
	var (
		laplacian *multigrid.Laplacian
		forest    []int32
		parts     Partition
		surplus   []float64
	)
	r.Team.Run(2, func(task int) {
		if task == 0 {
			laplacian = multigrid.New(p.Nodes(), p.Ends, slack, nil)
			return
		}
		forest, parts = p.widestForest(slack)
		surplus = p.surplus(parts)
	})
	potential := make([]float64, len(p.A))
	laplacian.Solve(r.Team, potential, surplus, p.Stride, 0, steps)
	p.addElectricalFlow(r.Team, slack, potential)
	p.drain(forest, parts, surplus)
}

// slacks returns how much more each edge can carry, as a share of the largest capacity.
func (p *Problem) slacks(workers *team.Team) []float32 {
	const least = 1e-10 // keeps the potentials' differences clear of their rounding error
	slack, ball := make([]float32, p.Edges()), p.Norm.Dual()
	largest := min(p.Lambda*slices.Max(p.Weight), math.MaxFloat64)
	p.walk(workers, nil, func(s *segment) {
		for e := int32(s.lo); e < int32(s.hi); e++ {
			if room := p.Lambda*p.Weight[e]*surface - ball.Of(p.At(p.U, e)); room > kernel.TinyRadius {
				slack[e] = float32(max(min(room/largest, 1), least))
			}
		}
	}).run()
	return slack
}

// widestForest returns a spanning forest of the edges with slack, whose own slack is
// the greatest to within a factor of two, and the parts that it spans.
func (p *Problem) widestForest(slack []float32) (forest []int32, parts Partition) {
	const exponents = 1 << 8
	rank := func(s float32) uint32 { return exponents - 1 - math.Float32bits(s)>>23 }
	var next [exponents + 1]int32
	for _, s := range slack {
		next[rank(s)+1]++
	}
	for k := range exponents {
		next[k+1] += next[k]
	}
	sorted, open := make([]int32, len(slack)), next[rank(0)]
	for e, s := range slack {
		sorted[next[rank(s)]] = int32(e)
		next[rank(s)]++
	}
	sets := unionfind.New(p.Nodes())
	return p.spanningForest(sorted[:open], sets), sets.Partition()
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

// drain sends the surplus along a forest, which leaves none if every flow fits. What
// does not fit piles up at a node, so a part where that would leave more is left alone.
func (p *Problem) drain(forest []int32, parts Partition, surplus []float64) {
	gain := make([]float64, parts.Parts)
	count := func(sign float64) {
		for i, part := range parts.Of {
			for _, s := range p.At(surplus, int32(i)) {
				gain[part] += sign * s * s / p.mass(int32(i))
			}
		}
	}
	count(+1)
	flows := make([]float64, len(p.A)) // by child
	for _, end := range forest {
		child, sign := p.Ends[end], float64(1-2*(end&1))
		old, u := p.At(p.U, end/2), p.At(flows, child)
		from, to := p.At(surplus, child), p.At(surplus, p.Ends[end^1])
		for k := range u {
			u[k] = old[k] + sign*from[k]
		}
		kernel.Project(u, p.Norm.Dual(), p.Lambda*p.Weight[end/2])
		for k := range u {
			from[k] -= sign * (u[k] - old[k])
			to[k] += sign * (u[k] - old[k])
		}
	}
	count(-1)
	for _, end := range forest {
		if child := p.Ends[end]; gain[parts.Of[child]] > 0 {
			copy(p.At(p.U, end/2), p.At(flows, child))
		}
	}
}
