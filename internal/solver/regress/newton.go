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
	s := &newtonState{lagrangian: newLagrangian(r)}
	s.trial, s.damping = make([]float64, len(s.x)), make([]float64, len(s.u))
	s.predicted = make([]float64, len(s.u))
	if r.warm {
		s.sigma *= warmBoost
	}
	// Past this σ, the loss is lost in the rounding error of the system.
	ceiling := max(1e8*r.Gamma, 1e3*r.meanCurvature())
	s.guess, s.anchor = slices.Clone(s.u[:s.graphPart()]), slices.Clone(s.x[:s.sys.lossAt*s.d])
	g := make([]float64, len(s.x))
	for steps := 1; r.status == ""; steps++ {
		// The band can leave z free, so a proximal term holds it.
		s.sys.proximal = r.Gamma * math.Sqrt(r.Gamma/s.sigma)
		value := s.value(0)
		s.descent(g, s.next)
		for k, z := range s.anchor {
			g[k] -= s.sys.proximal * (s.x[k] - z)
		}
		s.linearise()
		if err := s.solveStep(g, stepAccuracy); err != nil {
			return err
		}
		s.updateGuess()
		decrease := dot(g, s.step)
		length := s.search(value, decrease)
		r.Iterations++
		s.offerNext()

		change := floats.Distance(s.next, s.u, 2)
		moved := floats.Distance(s.x[:len(s.anchor)], s.anchor, 2)
		failed := length == 0 || steps == maxInner
		if failed || 3*decrease <= change*change/s.sigma+s.sys.proximal*moved*moved {
			copy(s.u, s.next)
			copy(s.anchor, s.x)
			if failed {
				s.sigma = max(s.sigma/sigmaGrowth, r.Gamma)
			} else if steps <= easyInner {
				s.sigma = min(sigmaGrowth*s.sigma, ceiling)
			}
			steps = 0
		}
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
	guess            []float64 // of the graph's multipliers, from the linear model
	anchor           []float64 // z at the last change of u, if there is a band
	trial, predicted []float64
	// damping is added to the edges' blocks, by coefficient, as a share of σ.
	damping []float64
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
