package graphtrend

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// A term with less curvature has only edges too faint to matter, or none.
const tinyCurvature = 1e-200

// An ascent is projected gradient ascent on the dual with Nesterov's momentum, a
// step for each term, and a restart whenever the momentum points downhill
// (O'Donoghue and Candès). It needs no factor.
//
//	u' = clip(a + D(y − Dᵀa) / curvature),   a ← u' + β (u' − u)
type ascent struct {
	problem           *problem
	u, ahead          []float64
	step, gradient, x []float64
	momentum          optim.Momentum
}

func newAscent(p *problem, u []float64) *ascent {
	a := &ascent{problem: p, u: slices.Clone(u), ahead: slices.Clone(u), step: p.perTerm(), gradient: p.perTerm(), x: p.perRow()}
	for e, c := range p.curvature {
		if c > tinyCurvature {
			a.step[e] = 1 / c
		}
	}
	return a
}

// advance makes one pass over the terms, since memory bounds its speed.
func (a *ascent) advance() {
	p, n := a.problem, len(a.ahead)
	p.primal(a.x, a.ahead)
	p.apply(a.gradient, a.x)
	ahead, u, step, gradient, curvature := a.ahead, a.u[:n], a.step[:n], a.gradient[:n], p.curvature[:n]
	beta, progress := a.momentum.Next(), 0.0
	for e, from := range ahead {
		next := p.clip(from + step[e]*gradient[e])
		move := next - u[e]
		progress += curvature[e] * (next - from) * move
		u[e], ahead[e] = next, next+beta*move
	}
	if progress < 0 {
		a.momentum.Restart()
		copy(ahead, u)
	}
}

// run goes on for count iterations, unless the solve should stop.
func (a *ascent) run(count int) {
	for p := a.problem; count > 0 && p.next(); count-- {
		a.advance()
		if p.due() {
			p.primal(a.x, a.u)
			p.offer(a.x, a.u)
		}
	}
}
