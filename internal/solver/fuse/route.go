package fuse

import (
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

// surplus returns the flow that must yet leave each node for x to be constant on each
// part, given the net flow v.
func (p *Problem) surplus(parts Partition, v []float64) []float64 {
	surplus := make([]float64, len(p.A))
	p.average(parts, v, surplus, 0, p.Stride)
	for i := range p.Nodes() {
		m := p.mass(int32(i))
		for k := i * p.Stride; k < (i+1)*p.Stride; k++ {
			surplus[k] = m*(p.A[k]-surplus[k]) - v[k]
		}
	}
	return surplus
}

// route sets the flows on a forest that spans the parts, so that x is constant on each, and
// keeps the net flow v up. A flow that does not fit is cut back, and the others are as if it
// had fitted. It returns each part's most overloaded end, or −1.
func (p *Problem) route(forest []branch, parts Partition, v []float64) (worst []int32) {
	surplus, ball, w := p.surplus(parts, v), p.Norm.Dual(), p.Stride
	for _, b := range forest {
		for k := range w {
			surplus[int(b.parent)*w+k] += surplus[int(b.child)*w+k]
		}
	}
	worst, overload := slices.Repeat([]int32{-1}, parts.Parts), make([]float64, parts.Parts)
	next := make([]float64, w)
	for _, b := range forest {
		u, radius, sign := p.At(p.U, b.edge()), p.Lambda*p.Weight[b.edge()], b.sign()
		for k, flow := range p.At(surplus, b.child) {
			next[k] = u[k] + sign*flow
		}
		if excess := ball.Of(next) - radius; excess > 0 {
			if part := parts.Of[b.child]; excess > overload[part] {
				worst[part], overload[part] = b.end, excess
			}
			kernel.Project(next, ball, radius)
		}
		for k, flow := range next {
			v[int(b.child)*w+k] += sign * (flow - u[k])
			v[int(b.parent)*w+k] -= sign * (flow - u[k])
			u[k] = flow
		}
	}
	return worst
}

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
