package graphtrend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

// admm splits z = Dx, and over-relaxes by α:
//
//	x = (I + ρDᵀD)⁻¹ (y + Dᵀ(ρz − u))
//	t = u + ρ (α Dx + (1 − α) z)
//	u ← clip(t),   z ← (t − u) / ρ
//
// A larger ρ shrinks the slack in the gap, and a smaller one the residual. It is
// changed to balance them, ever more rarely, as each change costs a factorisation.
func (s *Solver) admm(p *problem) error {
	const alpha = 1.7 // within the 1.5 to 1.8 that Boyd et al. advise
	normal, err := s.normalSystem(p.Ctx)
	if err != nil {
		return err
	}
	if !normal.fits() {
		return models.Invalidf("solver admm needs a factorisation, which is too large for this graph; use auto or gdga")
	}
	u, z, t, x := slices.Clone(p.u), p.perTerm(), p.perTerm(), p.perRow()
	p.apply(z, p.x)
	p.apply(t, p.y)
	// Past this ρ, rounding would swallow the identity.
	ceiling := 1 / (ridge * floats.Max(p.curvature))
	rho := min(10*p.lambda*float64(p.terms)/floats.Norm(t, 1), ceiling)
	stale, tuneAt := true, 2*checkEvery
	for k := 1; p.next(); k++ {
		if stale {
			if err := normal.factorizeNormal(p.Ctx, p.operator, slices.Repeat([]float64{rho}, p.terms)); err != nil {
				return err
			}
			stale = false
		}
		floats.AddScaledTo(t, u, -rho, z)
		p.primal(x, t)
		normal.factor.Solve(x)
		p.apply(t, x)
		for e, dx := range t {
			sum := u[e] + rho*(alpha*dx+(1-alpha)*z[e])
			u[e] = p.clip(sum)
			z[e] = (sum - u[e]) / rho
		}
		residual, slack := p.offer(x, u)
		if k == tuneAt {
			tuneAt += tuneAt / 2
			if change := math.Cbrt(slack / residual); change > 2 || change < 0.5 {
				rho, stale = min(rho*min(max(change, 0.1), 10), ceiling), true
			}
		}
	}
	return nil
}
