package fuse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

// ColdStart starts a cold dual with every edge saturated, along the difference of its
// ends. At the optimum most edges are near their limit, and building that flow
// up from zero is a third of a solve. The flow is capped at about what it takes
// to fuse everything, since a huge λ would leave a huge flow to undo. One column
// starts from zero: it is mostly an image, whose differences are noise.
func (p *Problem) ColdStart() {
	n, m := float64(p.Nodes()), float64(p.Edges())
	if m == 0 || p.Stride == 1 {
		return
	}
	var length float64
	for e := range int32(p.Edges()) {
		i, j := p.Edge(e)
		u, ai, aj := p.At(p.U, e), p.At(p.A, i), p.At(p.A, j)
		var square float64
		for k := range u {
			u[k] = ai[k] - aj[k]
			square += u[k] * u[k]
		}
		if square > 0 {
			d := math.Sqrt(square)
			length += d / m
			for k := range u {
				u[k] /= d
			}
		}
	}
	if length == 0 {
		clear(p.U)
		return
	}
	// Data that span h hops need a flow of about h × extent through each node.
	extent := p.rmsRadius()
	enough := min(extent*extent/length, n*length) * n / (2 * m)
	for e := range int32(p.Edges()) {
		u, radius := p.At(p.U, e), min(p.Lambda*p.Weight[e], enough)
		for k := range u {
			u[k] *= 2 * radius
		}
		kernel.Project(u, p.Norm.Dual(), radius)
	}
}

// rmsRadius returns the root mean square distance of the data from their mean.
func (p *Problem) rmsRadius() float64 {
	n := int32(p.Nodes())
	mean := make([]float64, p.Stride)
	for i := range n {
		floats.AddScaled(mean, 1/float64(n), p.At(p.A, i))
	}
	var square float64
	for i := range n {
		for k, a := range p.At(p.A, i) {
			square += (a - mean[k]) * (a - mean[k])
		}
	}
	return math.Sqrt(square / float64(n))
}
