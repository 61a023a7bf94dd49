package graphtrend

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// gdga is the simplified gradient descent, gradient ascent of Ho, Lin and Jordan
// (Algorithm 2), with Barzilai–Borwein steps:
//
//	x = y − Dᵀu
//	s = clip(u + η Dx) − u,   u ← u + s
//	η ← ‖s‖² / ‖Dᵀs‖²
func (*Solver) gdga(p *problem) error {
	u, s, x, back := slices.Clone(p.u), p.perTerm(), p.perRow(), p.perRow()
	p.primal(x, u)
	bb := optim.NewBarzilaiBorwein(1 / floats.Max(p.curvature))
	for p.next() {
		p.apply(s, x)
		var slope, length float64
		for e, ascent := range s {
			step := p.clip(u[e]+bb.Step*ascent) - u[e]
			s[e], slope, length = step, slope+step*ascent, length+step*step
		}
		p.transpose(back, s)
		t := bb.Take(slope, length, floats.Dot(back, back))
		floats.AddScaled(u, t, s)
		floats.AddScaled(x, -t, back)
		if p.due() {
			for e := range u {
				u[e] = p.clip(u[e]) // of its rounding
			}
			p.primal(x, u)
			p.offer(x, u)
		}
	}
	return nil
}
