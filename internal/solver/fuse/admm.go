package fuse

import "gonum.org/v1/gonum/floats"

// admm is the alternating direction method of multipliers on the split Y = BX
// (Chi and Lange, "Splitting methods for convex clustering"). With S the edges'
// shares of the penalty σ:
//
//	X ← (M + σ BᵀSB)⁻¹ (MA + Bᵀ(σSY − U))
//	T = U + σSBX;   U ← Π(T);   Y ← (σS)⁻¹(T − U)
type admm struct {
	*system
	run    *Run
	sigma  float64
	shares []float64
	steps  int

	x, r, d []float64
	y, bx   []float64
	scratch []float64
}

func newADMM(r *Run, p *Problem) iteration {
	g := newAlgebra(p)
	a := &admm{
		system: newSystem(g), run: r, sigma: 1, shares: g.penaltyShares(),
		x: g.onNodes(), r: g.onNodes(), d: g.onNodes(), y: g.onEdges(), bx: g.onEdges(), scratch: g.onEdges(),
	}
	g.primal(a.x, p.U)
	g.b(a.bx, a.x)
	copy(a.y, a.bx)
	a.precondition(a.sigma, a.shares)
	return a
}

func (*admm) stepsALook() int { return 20 }

func (a *admm) advance(steps int) {
	for ; steps > 0 && a.run.Spent() == ""; steps-- {
		a.updateX()
		a.updateYAndU()
		// σ is tuned at ever longer intervals, so that the method converges.
		if a.steps++; a.steps%(5+a.steps/10) == 0 {
			a.balance()
		}
	}
}

// updateX solves for the change in X, so that a fixed accuracy tightens as the
// iterates settle.
func (a *admm) updateX() {
	for k, share := range a.shares {
		a.scratch[k] = a.sigma*share*(a.y[k]-a.bx[k]) - a.U[k]
	}
	a.bT(a.r, a.scratch)
	for k, m := range a.m {
		a.r[k] += m * (a.a[k] - a.x[k])
	}
	a.solve(a.d, a.r, a.sigma, 0.1, func(flow []float64) { floats.Mul(flow, a.shares) })
	floats.Add(a.x, a.d)
	a.b(a.bx, a.x)
}

func (a *admm) updateYAndU() {
	t := a.scratch
	for k, share := range a.shares {
		t[k] = a.U[k] + a.sigma*share*a.bx[k]
	}
	copy(a.U, t)
	a.project(a.U)
	for k, share := range a.shares {
		a.y[k] = (t[k] - a.U[k]) / (a.sigma * share)
	}
}

// balance tunes σ by the residuals BX − Y and M(X − A) + BᵀU. A larger σ shrinks
// the first, which counts for more: it enters the gap as it is, the other squared.
func (a *admm) balance() {
	floats.SubTo(a.scratch, a.bx, a.y)
	var primal, dual float64
	for k, d := range a.scratch {
		primal += a.shares[k] * d * d
	}
	a.primal(a.r, a.U)
	for k, m := range a.m {
		dual += m * (a.x[k] - a.r[k]) * (a.x[k] - a.r[k])
	}
	switch primal *= 100 * a.sigma; {
	case primal > 4*dual && a.sigma < 1e6:
		a.sigma *= 2
	case dual > 4*primal && a.sigma > 1e-3:
		a.sigma /= 2
	}
	a.precondition(a.sigma, a.shares)
}
