package graphtrend

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// gdga is the simplified gradient descent, gradient ascent of Ho, Lin and Jordan
// (Algorithm 2), with Barzilai–Borwein steps:
//
//	x = y − Dᵀu
//	s = clip(u + η Dx) − u,   u ← u + s
//	η ← ‖s‖² / ‖Dᵀs‖²
//
// Such steps can cycle. So one that would take the dual's cost above the worst of
// the last few is cut to the best point on its line.
func (p *problem) gdga(ctx context.Context) {
	const memory = 10
	u, s, x, back := slices.Clone(p.u), p.perTerm(), p.perRow(), p.perRow()
	p.primal(x, u)
	safe := 1 / floats.Max(p.curvature)
	eta := safe
	var above [memory]float64 // the recent costs, less the present one
	for p.next(ctx) {
		p.apply(s, x)
		var slope, length float64
		for e, ascent := range s {
			step := p.clip(u[e]+eta*ascent) - u[e]
			s[e], slope, length = step, slope+step*ascent, length+step*step
		}
		p.transpose(back, s)
		bend, t := floats.Dot(back, back), 1.0
		if bend/2-(1-1e-4)*slope > slices.Max(above[:]) {
			t = slope / bend
		}
		above[p.iterations%memory] = 0
		floats.AddConst(t*slope-t*t*bend/2, above[:])
		floats.AddScaled(u, t, s)
		floats.AddScaled(x, -t, back)
		if eta = safe; bend > 0 {
			eta = min(length/bend, 1e12*safe)
		}
		if p.due() {
			for e := range u {
				u[e] = p.clip(u[e]) // of its rounding
			}
			p.primal(x, u)
			p.offer(x, u)
		}
	}
}
