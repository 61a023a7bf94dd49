package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/models"
)

// newton is a semismooth Newton augmented Lagrangian method. For fixed
// multipliers u it takes Newton steps on
//
//	φ(x) = f(x) + Σ_e (⟨Π(t_e), t_e⟩ − ½‖Π(t_e)‖²) / σ,    t = u + σBx
//	∇φ   = ∇f(x) + BᵀΠ(t),    ∇²φ = H + σBᵀΠ′(t)B
//
// until the decrease to be had is well below ‖Π(t) − u‖² / σ. Then u ← Π(t), and σ
// grows. H enters exactly, so the columns' units matter little.
func newton(r *run) error {
	r.stall.Patience = newtonPatience
	for s := newNewtonState(r); r.status == ""; s.restartIfDue() {
		if err := s.takeStep(); err != nil {
			return err
		}
		s.offerNext()
	}
	return nil
}

const (
	// warmBoost skips the first values of σ, which serve to find multipliers that a
	// warm start already has.
	warmBoost = 300
	// A larger σ needs fewer changes of u, and more Newton steps for each. So it grows
	// while easyInner steps suffice, and shrinks when maxInner do not.
	sigmaGrowth, easyInner, maxInner = 3, 20, 30
	newtonPatience                   = 10 * maxInner // ten changes of u
	// The active set changes with each step, so a more exact one is wasted.
	stepAccuracy = 3e-2
)

type newtonState struct {
	*lagrangian
	accuracy            float64   // of a step
	ceiling             float64   // past this σ, the loss is lost in the rounding error of the system
	guess               []float64 // of the graph's multipliers, from the linear model
	anchor              []float64 // z at the last change of u, if there is a band
	g, trial, predicted []float64
	// damping is added to the edges' blocks, by coefficient, as a share of σ.
	damping []float64

	steps            int     // since the last change of u
	decrease, length float64 // of the last step: −⟨∇φ, step⟩, and the share that was taken
}

func newNewtonState(r *run) *newtonState {
	s := &newtonState{lagrangian: newLagrangian(r), accuracy: stepAccuracy, ceiling: max(1e8*r.Gamma, 1e3*r.meanCurvature())}
	s.g, s.trial = make([]float64, len(s.x)), make([]float64, len(s.x))
	s.predicted, s.damping = make([]float64, len(s.u)), make([]float64, len(s.u))
	if r.warm {
		s.sigma *= warmBoost
	}
	s.guess, s.anchor = slices.Clone(s.u[:s.graphPart()]), slices.Clone(s.x[:s.sys.lossAt*s.d])
	return s
}

// takeStep takes one Newton step on φ.
func (s *newtonState) takeStep() error {
	// The band can leave z free, so a proximal term holds it.
	s.sys.proximal = s.Gamma * math.Sqrt(s.Gamma/s.sigma)
	value := s.value(0)
	s.descent(s.g, s.next)
	for k, z := range s.anchor {
		s.g[k] -= s.sys.proximal * (s.x[k] - z)
	}
	s.linearise()
	if err := s.solveStep(s.g, s.accuracy); err != nil {
		return err
	}
	s.updateGuess()
	s.decrease = dot(s.g, s.step)
	s.length = s.search(value, s.decrease)
	s.Iterations++
	s.steps++
	return nil
}

// change returns ‖Π(t) − u‖² / σ, with the band's proximal term.
func (s *newtonState) change() float64 {
	change, moved := floats.Distance(s.next, s.u, 2), floats.Distance(s.x[:len(s.anchor)], s.anchor, 2)
	return change*change/s.sigma + s.sys.proximal*moved*moved
}

// restartIfDue sets u ← Π(t) once φ is minimised well enough, or cannot be.
func (s *newtonState) restartIfDue() {
	switch {
	case s.length == 0 || s.steps == maxInner:
		s.restart(s.next, 1)
		s.sigma = max(s.sigma/sigmaGrowth, s.Gamma)
	case !(3*s.decrease <= s.change()):
	case s.steps <= easyInner:
		s.restart(s.next, sigmaGrowth)
	default:
		s.restart(s.next, 1)
	}
}

// restart changes the multipliers, and lets σ grow by a factor.
func (s *newtonState) restart(u []float64, growth float64) {
	copy(s.u, u)
	copy(s.anchor, s.x)
	if s.steps = 0; growth > 1 {
		s.sigma = min(growth*s.sigma, s.ceiling)
	}
}

// value returns φ at a length along the step, and leaves t and next as they are there.
func (s *newtonState) value(length float64) float64 {
	s.advance(length)
	x := floats.AddScaledTo(s.trial, s.x, length, s.step)
	m := s.graphPart()
	moved := floats.Distance(x[:len(s.anchor)], s.anchor, 2)
	sum := (dot(s.next[:m], s.t)+(dot(s.next[m:], s.next[m:])-dot(s.next[:m], s.next))/2)/s.sigma + s.sys.proximal*moved*moved/2
	sum += dot(s.held, x)
	for i := range s.n {
		sum += s.loss().Value(at(x, s.sys.lossAt+i, s.d), at(s.data, i, s.d+1))
	}
	return sum
}

// search moves x along step by Armijo's rule, and returns the share that it took.
func (s *newtonState) search(value, decrease float64) float64 {
	for length := 1.0; length > 1e-10; length /= 2 {
		if s.value(length) <= value-1e-4*length*decrease+1e-13*math.Abs(value) {
			s.move(length)
			return length
		}
	}
	s.advance(0)
	return 0
}

// linearise sets each edge's block to σΠ′(t), and the band's to σ(I − Π′(t)).
func (s *newtonState) linearise() {
	d, m, sys := s.d, s.graphPart(), s.sys
	for e, radius := range s.radius {
		sys.inside[e] = kernel.Jacobian(at(sys.diagonal, e, d), at(sys.rank, e, d),
			at(s.t, e, d), at(s.next, e, d), at(s.guess, e, d), s.Norm.Dual(), radius)
	}
	if t := s.t[m:]; len(t) > 0 {
		diagonal, projected := sys.diagonal[m:], floats.SubTo(make([]float64, len(t)), t, s.next[m:])
		kernel.Jacobian(diagonal, sys.bandRank, t, projected, projected, s.BetaNorm.Dual(), s.sigma*s.Beta)
		for k := range diagonal {
			diagonal[k] = 1 - diagonal[k]
		}
		floats.Scale(math.Sqrt(s.sigma), sys.bandRank)
	}
	floats.Add(sys.diagonal, s.damping)
	floats.Scale(s.sigma, sys.diagonal)
	floats.Scale(math.Sqrt(s.sigma), sys.rank)
	sys.changed()
}

// updateGuess compares the multipliers that the blocks predict for the whole step with
// the true ones. The former are the next guess. The band and the ball of the
// 1-norm also have corners that a guess never sees, so wherever those were
// steeper than predicted, the difference is kept as damping, which fades.
func (s *newtonState) updateGuess() {
	predicted, m := s.predicted, s.graphPart()
	for e := range s.sys.edges.count() {
		s.sys.applyEdge(at(predicted, e, s.d), at(s.bstep, e, s.d), e)
	}
	floats.AddScaled(predicted[m:], dot(s.sys.bandRank, s.bstep[m:]), s.sys.bandRank)
	floats.Add(predicted, s.next)
	copy(s.guess, predicted)
	s.project(s.guess)

	first := m
	if s.Norm == models.NormInf {
		first = 0
	}
	if first < len(s.u) {
		s.advance(1)
	}
	for k := first; k < len(s.u); k++ {
		if missed := (s.next[k] - predicted[k]) / (s.sigma * s.bstep[k]); missed > 0 {
			s.damping[k] = min(1, s.damping[k]+missed)
		} else {
			s.damping[k] /= 2
		}
	}
}
