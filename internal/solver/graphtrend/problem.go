package graphtrend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// checkEvery is how many cheap iterations pass between certificates, which cost
// about two each.
const checkEvery = 10

// A problem is one column's, with the best point that any method has offered.
//
//	minimise ½‖x − y‖² + λ‖Dx‖₁        dual: minimise ½‖y − Dᵀu‖² over ‖u‖_∞ ≤ λ
type problem struct {
	*operator
	y      []float64 // with mean 0 in each component
	lambda float64

	tolerance float64
	optim.Limits
	usedInterior bool

	x, u           []float64
	objective, gap float64

	flat, cost []float64 // by component: the objective at 0, and at the point on offer
	v, dx      []float64
}

func newProblem(d *operator, y []float64, lambda float64) *problem {
	p := &problem{
		operator: d, y: y, lambda: lambda, x: d.perRow(), u: d.perTerm(), gap: math.Inf(1),
		flat: make([]float64, d.components), cost: make([]float64, d.components), v: d.perRow(), dx: d.perTerm(),
	}
	for i, c := range d.component {
		p.flat[c] += y[i] * y[i] / 2
	}
	return p
}

func (p *problem) clip(u float64) float64 {
	if u > p.lambda {
		return p.lambda
	}
	if u < -p.lambda {
		return -p.lambda
	}
	return u
}

// primal sets x = y − Dᵀu, which minimises the Lagrangian.
func (p *problem) primal(x, u []float64) {
	p.transpose(x, u)
	floats.SubTo(x, p.y, x)
}

// offer certifies x with a feasible u, keeps them if they are the best so far, and
// returns the two parts of their gap:
//
//	gap = ½‖x − y + Dᵀu‖² + Σ_e (λ |(Dx)_e| − u_e (Dx)_e)
//
// Where a component costs less at 0 it takes that, since a large λ would blow up
// the mere rounding of x.
func (p *problem) offer(x, u []float64) (residual, slack float64) {
	p.apply(p.dx, x)
	p.transpose(p.v, u)
	clear(p.cost)
	for i, c := range p.component {
		p.cost[c] += (x[i] - p.y[i]) * (x[i] - p.y[i]) / 2
	}
	for e, dx := range p.dx {
		p.cost[p.componentOf(e)] += p.lambda * math.Abs(dx)
	}
	rounded := func(i int) float64 {
		if c := p.component[i]; p.cost[c] < p.flat[c] {
			return x[i]
		}
		return 0
	}
	for i, v := range p.v {
		r := rounded(i) - p.y[i] + v
		residual += r * r / 2
	}
	for e, dx := range p.dx {
		if c := p.componentOf(e); p.cost[c] < p.flat[c] {
			slack += math.Abs(dx) * (p.lambda - math.Copysign(1, dx)*u[e])
		}
	}
	if residual+slack < p.gap {
		p.gap, p.objective = residual+slack, 0
		for c, cost := range p.cost {
			if !(cost < p.flat[c]) {
				cost = p.flat[c]
			}
			p.objective += cost
		}
		for i := range p.x {
			p.x[i] = rounded(i)
		}
		copy(p.u, u)
	}
	return residual, slack
}

func (p *problem) optimal() bool { return p.gap <= p.tolerance*p.objective }

// status says why the solve should stop, if it should.
func (p *problem) status() models.Status {
	if p.optimal() {
		return models.StatusOptimal
	}
	return p.Reached()
}

func (p *problem) going() bool { return p.status() == "" }

// next counts an iteration, unless the solve should stop.
func (p *problem) next() bool {
	if !p.going() {
		return false
	}
	p.Iterations++
	return true
}

// due says that a cheap iteration should end with an offer.
func (p *problem) due() bool { return p.Iterations%checkEvery == 0 || p.Left() == 0 }

// knots counts the terms where Dx is not 0. A small (Dx)_e may be what is left of
// the error. So it counts only if its penalty is well above its share of the gap,
// and a dual step along it would leave the box.
func (p *problem) knots() (count int) {
	p.apply(p.dx, p.x)
	noise := 1e-12 * floats.Norm(p.y, math.Inf(1))
	for e, dx := range p.dx {
		if p.lambda*math.Abs(dx)*float64(p.terms) < 10*p.gap {
			continue
		}
		if c := p.curvature[e]; math.Abs(dx) > noise*math.Sqrt(c) && math.Abs(p.u[e]*c+dx) > p.lambda*c {
			count++
		}
	}
	return count
}

// mayBeFlat tests what x = 0 needs: ‖y‖² = ⟨u, Dy⟩ ≤ λ‖Dy‖₁, and no better x known.
func (p *problem) mayBeFlat() bool {
	p.apply(p.dx, p.y)
	return floats.Dot(p.y, p.y) <= p.lambda*floats.Norm(p.dx, 1) && !slices.ContainsFunc(p.x, func(x float64) bool { return x != 0 })
}

// tryFlat offers x = 0 with the dual that solves Dᵀu = y, which is L⁺y for order 1
// and ΔL⁺L⁺y for order 2. It settles any λ so large that the iterations would
// drown in rounding.
func (p *problem) tryFlat() error {
	s, err := newSystem(p.Ctx, p.operator, 1)
	if !s.fits() {
		return err
	}
	// L is singular, so each component has one row held at 0.
	pinned := make([]bool, p.components)
	err = s.factorize(p.Ctx, func(column *vector, j int32) {
		column.addColumn(p.operator, p.square, j, 1)
		if c := p.component[j]; !pinned[c] {
			pinned[c] = true
			column.add(j, 1)
		}
	})
	if err != nil {
		return err
	}
	u := slices.Clone(p.y)
	for range p.order {
		s.factor.Solve(u)
		u, _ = p.centre(u)
	}
	if p.order == 2 {
		potential := u
		u = p.perTerm()
		p.differences(u, potential)
	}
	if floats.Norm(u, math.Inf(1)) <= p.lambda {
		p.offer(p.perRow(), u)
	}
	return nil
}
