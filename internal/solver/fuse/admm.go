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
	shares []float64
	steps  int

	x, r, d []float64
	y, bx   []float64
	scratch []float64
}

func newADMM(r *Run, p *Problem) iteration {
	g := newAlgebra(p)
	shares := g.penaltyShares()
	a := &admm{
		system: newSystem(g, shares, nil), run: r, shares: shares,
		x: g.onNodes(), r: g.onNodes(), d: g.onNodes(), y: g.onEdges(), bx: g.onEdges(), scratch: g.onEdges(),
	}
	g.primal(a.x, p.U)
	g.b(a.bx, a.x)
	copy(a.y, a.bx)
	a.factor()
	return a
}

func (*admm) stepsPerCheck() int { return 20 } // σ needs a few changes to show

func (a *admm) advance(steps int) {
	for ; steps > 0 && a.run.Reached() == ""; steps-- {
		a.updateX()
		a.updateYAndU()
		a.steps++
		// σ is tuned at ever longer intervals, so that the method converges.
		if a.steps%(5+a.steps/10) == 0 {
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
	a.solve(a.d, a.r)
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
	// The factor 4 keeps σ from swinging, and its range keeps the system well conditioned.
	primal *= 100 * a.sigma
	switch {
	case primal > 4*dual && a.sigma < 1e6:
		a.sigma *= 2
	case dual > 4*primal && a.sigma > 1e-3:
		a.sigma /= 2
	}
	a.factor()
}
