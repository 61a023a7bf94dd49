package fuse

import "github.com/fusestream/fusestream/internal/solver/optim"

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
	eta optim.BarzilaiBorwein

	x, dv           []float64
	gradient, trial []float64
	step            []float64
}

func newGDGA(_ *Run, p *Problem) iteration {
	g := newAlgebra(p)
	return &gdga{algebra: g, nu: g.safeSteps(), eta: optim.NewBarzilaiBorwein(1), x: g.onNodes(), dv: g.onNodes(), gradient: g.onEdges(), trial: g.onEdges(), step: g.onEdges()}
}

func (g *gdga) advance(steps int) {
	for range steps {
		g.primal(g.x, g.U)
		g.b(g.gradient, g.x)
		slope, square, curvature := g.try()
		// η = 1 always ascends. A share of a longer step would leave no edge saturated.
		for g.eta.Step > 1 && !g.eta.Accepts(slope, curvature) {
			g.eta.Step = max(g.eta.Step/2, 1)
			slope, square, curvature = g.try()
		}
		g.eta.Take(slope, square, curvature)
		copy(g.U, g.trial)
	}
}

// try takes a trial step S. The dual gains ⟨BX, S⟩ − ½‖BᵀS‖²_{M⁻¹}.
func (g *gdga) try() (slope, square, curvature float64) {
	for e, nu := range g.nu {
		g.trial[e] = g.U[e] + g.eta.Step*nu*g.gradient[e]
	}
	g.project(g.trial)
	for e, u := range g.trial {
		s := u - g.U[e]
		g.step[e] = s
		slope += g.gradient[e] * s
		square += s * s / g.nu[e]
	}
	g.bT(g.dv, g.step)
	for k, v := range g.dv {
		curvature += v * v / g.m[k]
	}
	return slope, square, curvature
}
