package fuse

import "slices"

// gdga is generalised dual gradient ascent with an exact inner minimiser (Ho,
// Lin and Jordan, Algorithm 2) and Barzilai–Borwein steps, scaled by edge by ν:
//
//	X = A − M⁻¹BᵀU;   U' = Π(U + ηνBX);   with S = U' − U,   η ← ‖S‖²_{1/ν} / ‖BᵀS‖²_{M⁻¹}
//
// Such steps do not ascend every time. One is halved until it beats the worst of
// the last few dual values.
type gdga struct {
	algebra
	nu  []float64
	eta float64
	// lead holds how far the dual value is above each of the last few.
	lead [10]float64

	x, dv           []float64
	gradient, trial []float64
	step            []float64
}

func newGDGA(_ *Run, p *Problem) iteration {
	g := newAlgebra(p)
	return &gdga{algebra: g, nu: g.safeSteps(), eta: 1, x: g.onNodes(), dv: g.onNodes(), gradient: g.onEdges(), trial: g.onEdges(), step: g.onEdges()}
}

func (g *gdga) advance(steps int) {
	for range steps {
		g.primal(g.x, g.U)
		g.b(g.gradient, g.x)
		gain, length, curvature := g.try()
		// η = 1 always ascends.
		for g.eta > 1 && gain+slices.Max(g.lead[:]) < 1e-4*length/g.eta {
			g.eta = max(g.eta/2, 1)
			gain, length, curvature = g.try()
		}
		copy(g.U, g.trial)
		for k := len(g.lead) - 1; k > 0; k-- {
			g.lead[k] = g.lead[k-1] + gain
		}
		if g.eta = 1; curvature > 0 {
			g.eta = min(length/curvature, 1e9)
		}
	}
}

// try takes a trial step S. The dual gains ⟨BX, S⟩ − ½‖BᵀS‖²_{M⁻¹}.
func (g *gdga) try() (gain, length, curvature float64) {
	for e, nu := range g.nu {
		g.trial[e] = g.U[e] + g.eta*nu*g.gradient[e]
	}
	g.project(g.trial)
	for e, u := range g.trial {
		s := u - g.U[e]
		g.step[e] = s
		gain += g.gradient[e] * s
		length += s * s / g.nu[e]
	}
	g.bT(g.dv, g.step)
	for k, v := range g.dv {
		curvature += v * v / g.m[k]
	}
	return gain - curvature/2, length, curvature
}
