package regress

import (
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/models"
)

const (
	sideSteps = 40 // a side that takes more is no bargain
	// Each side stops when its error is estimated at sideShare of the gap aimed at.
	sideShare = 0.3
	// Measured: the dual's error is about changeShare of the last ‖Δu‖² / σ, and the primal's
	// about decreaseShare of the last step's decrease, beside what their gaps show.
	changeShare, decreaseShare = 0.3, 0.02

	// Of hasty steps. Sweeps make up for their accuracy in the dual, and the primal has no
	// 1 / γ to magnify the residual. It needs a far larger σ to tell which edges are fused.
	hastyAccuracy, hastyPrimalBoost = 0.1, 30

	// Five sweeps cost a third of a step, and more gain little. Any relaxation below 2 ascends.
	sweeps, relaxation = 5, 1.5
)

// hasty says that u and σ may change with every step of a repair. That suits the round
// ball of the 2-norm. With the others, each change must wait for the faces to be found.
func (p *problem) hasty() bool { return p.Norm.Dual() == models.Norm2 }

// improve raises the dual value of a measured point and lowers its objective, each until its
// error is a part of aim, and measures it again.
//
// The two sides are separate problems. The best flows are those with the flows of the pinned
// edges held, and the best models those with the models beyond them pinned. The models that
// go with those flows would jump at the boundary, and leave some twenty times the gap.
func (r *run) improve(p *problem, pt *point, aim float64) error {
	z, err := r.raiseDual(p, pt, aim)
	if err != nil {
		return err
	}
	return r.lowerPrimal(p, pt, z, aim)
}

// side returns Newton's method from a warm start on a problem, under the run's limits.
func (r *run) side(p *problem, start *point) *newtonState {
	local := newRun(p, start, r.Limits)
	local.warm, local.MaxIterations = true, min(r.MaxIterations, r.Iterations+sideSteps)
	s := newNewtonState(local)
	if p.hasty() {
		s.accuracy = hastyAccuracy
	}
	return s
}

// raiseDual improves the flows of the free edges, and returns the models that go with them.
func (r *run) raiseDual(p *problem, pt *point, aim float64) (z []float64, err error) {
	s := r.side(p.holdFlows(pt))
	u := slices.Clone(s.u)
	best := s.dualValue(u, s.v)
	for s.Reached() == "" {
		if err := s.takeStep(); err != nil {
			return nil, err
		}
		// The multipliers of the linear model balance the rows better than the true ones.
		if copy(u, s.guess); !s.hasty() && s.dualValue(s.next, s.v) > s.dualValue(u, s.v) {
			copy(u, s.next)
		}
		s.sweep(u, s.v)
		value, left := s.dualValue(u, s.v), changeShare*s.change()
		for i := range s.n {
			left += s.loss().Gap(at(s.x, i, s.d), at(s.v, i, s.d), at(s.data, i, s.d+1))
		}
		if value > best && s.hasty() {
			copy(s.guess, u)
			s.restart(u, sigmaGrowth)
		} else {
			s.restartIfDue()
		}
		if value > best {
			best = value
			copy(pt.u, u)
		}
		if left < sideShare*aim {
			break
		}
	}
	r.Iterations = s.Iterations
	z = slices.Clone(pt.z)
	copy(z, s.x)
	s.contract(z, s.next)
	return z, nil
}

// lowerPrimal improves the models, starting from z if that is better, and measures the point.
func (r *run) lowerPrimal(p *problem, pt *point, z []float64, aim float64) error {
	v, trial := make([]float64, len(z)), &point{u: pt.u, z: z, x: make([]float64, len(z))}
	offer := func() {
		if p.measure(trial, v); trial.objective < pt.objective {
			pt.gap, pt.objective = pt.gap+trial.objective-pt.objective, trial.objective
			copy(pt.z, trial.z)
		}
	}
	p.measure(pt, v)
	offer()
	copy(pt.x, pt.z)
	s := r.side(p, pt)
	if s.hasty() {
		s.restart(pt.u, hastyPrimalBoost)
	} else {
		s.restart(pt.u, sigmaGrowth)
	}
	for trial.u = s.next; pt.gap > sideShare*aim && s.Reached() == ""; {
		if err := s.takeStep(); err != nil {
			return err
		}
		copy(trial.z, s.x)
		p.contract(trial.z, s.next)
		offer()
		// What the held flows leave of the gap is not this side's to lower.
		if trial.edgeGap+decreaseShare*s.decrease < sideShare*max(aim, pt.gap) {
			break
		}
		if s.hasty() {
			s.restart(s.next, sigmaGrowth)
		} else {
			s.restartIfDue()
		}
	}
	r.Iterations = s.Iterations
	p.measure(pt, v)
	return nil
}

// dualValue sets v = Bᵀu, and returns −Σ f_i*(−v_i).
func (p *problem) dualValue(u, v []float64) (value float64) {
	p.flow(v, u)
	for i := range p.n {
		value -= p.loss().Conjugate(at(v, i, p.d), at(p.data, i, p.d+1))
	}
	return value
}

// sweep ascends the dual one edge at a time, along which its curvature is at most 2 / γ:
//
//	u_e ← Π(u_e + ½ωγ (x_i − x_j)),    x = ∇f*(−v)
//
// That removes what a Newton step leaves where edges fused or parted: an imbalance between
// neighbours, which the gap magnifies by 1 / γ. v is scratch.
func (p *problem) sweep(u, v []float64) {
	d, step := p.d, relaxation*p.Gamma/2
	p.flow(v, u)
	x, next := make([]float64, p.n*d), make([]float64, d)
	for i := range p.n {
		p.minimiser(at(x, i, d), at(v, i, d), i)
	}
	for range sweeps {
		for e, radius := range p.radius {
			if radius < negligible {
				continue
			}
			i, j := p.edges.ends(e)
			xi, xj, vi, vj, ue := at(x, i, d), at(x, j, d), at(v, i, d), at(v, j, d), at(u, e, d)
			for k := range next {
				next[k] = ue[k] + step*(xi[k]-xj[k])
			}
			kernel.Project(next, p.Norm.Dual(), radius)
			for k, flow := range next {
				vi[k] += flow - ue[k]
				vj[k] -= flow - ue[k]
				ue[k] = flow
			}
			p.minimiser(xi, vi, int(i))
			p.minimiser(xj, vj, int(j))
		}
	}
}
