package fuse

import (
	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/team"
)

// surplus returns the flow that must yet leave each node for x to be constant on each part.
func (p *Problem) surplus(workers *team.Team, parts Partition) []float64 {
	v, surplus := p.netFlow(workers), make([]float64, len(p.A))
	p.average(parts, v, surplus, 0, p.Stride)
	for i := range p.Nodes() {
		m := p.mass(int32(i))
		for k := i * p.Stride; k < (i+1)*p.Stride; k++ {
			surplus[k] = m*(p.A[k]-surplus[k]) - v[k]
		}
	}
	return surplus
}

// route sets the flows on a forest that spans the parts, so that x is constant on each. A flow
// that does not fit is cut back, and the others are as if it had fitted. It returns by how much
// each branch was overloaded.
func (p *Problem) route(workers *team.Team, forest []branch, parts Partition) (overload []float64) {
	surplus, ball, w := p.surplus(workers, parts), p.Norm.Dual(), p.Stride
	for _, b := range forest {
		for k := range w {
			surplus[int(b.parent)*w+k] += surplus[int(b.child)*w+k]
		}
	}
	overload = make([]float64, len(forest))
	tasks := workers.Size()
	workers.Run(tasks, func(task int) {
		// Two loops, as the first has no branch to wait for, and so fetches many edges at once.
		lo, hi := task*len(forest)/tasks, (task+1)*len(forest)/tasks
		for first := lo; first < hi; first += routeBatch {
			batch := forest[first:min(first+routeBatch, hi)]
			for at, b := range batch {
				e, sign := int(b.edge()), b.sign()
				overload[first+at] = p.Lambda * p.Weight[e]
				for k := range w {
					p.U[e*w+k] += sign * surplus[int(b.child)*w+k]
				}
			}
			for at, b := range batch {
				u, radius := p.At(p.U, b.edge()), overload[first+at]
				overload[first+at] = ball.Of(u) - radius
				if overload[first+at] > 0 {
					kernel.Project(u, ball, radius)
				}
			}
		}
	})
	return overload
}

// routeBatch edges stay in a core's own cache.
const routeBatch = 256

// drain sends the surplus along a forest, which leaves none if every flow fits. What
// does not fit piles up at a node, so a part where that would leave more is left alone.
func (p *Problem) drain(forest []branch, parts Partition, surplus []float64) {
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
	for _, b := range forest {
		old, u, sign := p.At(p.U, b.edge()), p.At(flows, b.child), b.sign()
		from, to := p.At(surplus, b.child), p.At(surplus, b.parent)
		for k := range u {
			u[k] = old[k] + sign*from[k]
		}
		kernel.Project(u, p.Norm.Dual(), p.Lambda*p.Weight[b.edge()])
		for k := range u {
			from[k] -= sign * (u[k] - old[k])
			to[k] += sign * (u[k] - old[k])
		}
	}
	count(-1)
	for _, b := range forest {
		if gain[parts.Of[b.child]] > 0 {
			copy(p.At(p.U, b.edge()), p.At(flows, b.child))
		}
	}
}
