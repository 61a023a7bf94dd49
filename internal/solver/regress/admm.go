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
	const checkEvery, balanceUntil = 10, 2000
	l := newLagrangian(r)
	s, pull, g := slices.Clone(l.bx), make([]float64, len(l.u)), make([]float64, len(l.x))
	l.sys.setUniform(l.sigma)
	for r.status == "" {
		floats.SubTo(pull, l.bx, s)
		floats.AddScaledTo(pull, l.u, l.sigma, pull)
		l.descent(g, pull)
		if err := l.direct(g, 1e-2); err != nil {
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
		if r.iterations++; r.iterations%checkEvery != 0 && r.left() > 0 && !r.late() {
			continue
		}
		l.offerNext()
		if r.iterations < balanceUntil && max(primal, dual) > 25*min(primal, dual) {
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
