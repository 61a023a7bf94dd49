package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// admm is the alternating direction method of multipliers on Bx = s:
//
//	x ← argmin f(x) + ½σ‖Bx − s + u/σ‖²
//	t = u + σBx;   u ← Π(t);   s ← (t − u) / σ
//
// The step in x solves (H + σBᵀB) Δx = −∇f(x) − Bᵀ(u + σ(Bx − s)). Early on, σ
// is doubled or halved to balance the changes in u and in σs.
func admm(r *run) error {
	const (
		checkEvery   = 10   // a certificate costs as much as a few iterations
		balanceUntil = 2000 // ADMM is sure to converge only once σ stays
		imbalance    = 5    // a change of σ costs a new preconditioner
		accuracy     = 1e-2 // of a step, so it tightens as the iterates settle
	)
	l := newLagrangian(r)
	s, flow, g := slices.Clone(l.bx), make([]float64, len(l.u)), make([]float64, len(l.x))
	l.sys.setUniform(l.sigma)
	for r.status == "" {
		floats.SubTo(flow, l.bx, s)
		floats.AddScaledTo(flow, l.u, l.sigma, flow)
		l.descent(g, flow)
		if err := l.solveStep(g, accuracy); err != nil {
			return err
		}
		l.advance(1)
		l.move(1)
		var primal, dual float64
		for k, u := range l.next {
			split := (l.t[k] - u) / l.sigma
			du, ds := u-l.u[k], l.sigma*(split-s[k])
			primal, dual = primal+du*du, dual+ds*ds
			l.u[k], s[k] = u, split
		}
		r.Iterations++
		if r.Iterations%checkEvery != 0 && r.Reached() == "" {
			continue
		}
		l.offerNext()
		if r.Iterations < balanceUntil && max(primal, dual) > imbalance*imbalance*min(primal, dual) {
			if primal > dual {
				l.sigma *= 2
			} else {
				l.sigma /= 2
			}
			l.sys.setUniform(l.sigma)
		}
	}
	return nil
}
