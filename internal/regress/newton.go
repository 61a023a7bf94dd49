package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

// newton is a semismooth Newton augmented Lagrangian method. For fixed
// multipliers u it takes Newton steps on
//
//	φ(x) = f(x) + Σ_e (⟨Π(t_e), t_e⟩ − ½‖Π(t_e)‖²) / σ,    t = u + σBx
//	∇φ   = ∇f(x) + BᵀΠ(t),    ∇²φ = H + σBᵀΠ′(t)B
//
// until the decrease to be had is below ‖Π(t) − u‖² / σ. Then u ← Π(t), and σ
// grows. H enters exactly, so the columns' units matter little.
func newton(r *run) error {
	r.patience = 100
	s := &newtonState{lagrangian: newLagrangian(r)}
	s.trial, s.damping = make([]float64, len(s.x)), 0.1
	s.sigma *= 10
	ceiling := max(1e8*r.Gamma, 1e3*r.stiffness())
	s.guess, s.anchor = slices.Clone(s.u[:s.graphPart()]), slices.Clone(s.x[:s.sys.lossAt*s.d])
	g := make([]float64, len(s.x))
	for steps := 1; r.status == ""; steps++ {
		// The band can leave z free, so a proximal term holds it.
		s.sys.ground = r.Gamma * math.Sqrt(r.Gamma/s.sigma)
		value := s.value(0)
		s.descent(g, s.next)
		for k, z := range s.anchor {
			g[k] -= s.sys.ground * (s.x[k] - z)
		}
		s.linearise()
		if err := s.direct(g, 3e-2); err != nil {
			return err
		}
		s.updateGuess()
		decrease := dot(g, s.step)
		length := s.search(value, decrease)
		if length < 0.5 {
			s.damping = min(1, max(s.damping, r.Gamma/s.sigma)/max(length, 0.01))
		} else if length == 1 {
			s.damping /= 4
		}
		r.iterations++
		s.offerNext()

		change := floats.Distance(s.next, s.u, 2)
		moved := floats.Distance(s.x[:len(s.anchor)], s.anchor, 2)
		if decrease <= change*change/s.sigma+s.sys.ground*moved*moved || length == 0 || steps == 30 {
			copy(s.u, s.next)
			copy(s.anchor, s.x)
			if length == 0 || steps == 30 {
				s.sigma = max(s.sigma/3, r.Gamma)
			} else if steps <= 8 {
				s.sigma = min(3*s.sigma, ceiling)
			}
			steps = 0
		}
	}
	return nil
}

type newtonState struct {
	*lagrangian
	guess  []float64 // of the graph's multipliers, from the linear model
	anchor []float64 // z at the last change of u, if there is a band
	trial  []float64
	// damping is the share of σ that the band's spring keeps where it would be
	// slack. It rises when steps are cut short, as in Levenberg's method.
	damping float64
}

// value returns φ at a length along the step, and leaves t and next as they are there.
func (s *newtonState) value(length float64) float64 {
	s.advance(length)
	x := floats.AddScaledTo(s.trial, s.x, length, s.step)
	m := s.graphPart()
	moved := floats.Distance(x[:len(s.anchor)], s.anchor, 2)
	sum := (dot(s.next[:m], s.t)+(dot(s.next[m:], s.next[m:])-dot(s.next[:m], s.next))/2)/s.sigma + s.sys.ground*moved*moved/2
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

// linearise sets each edge's spring to σΠ′(t), and the band's to σ(I − Π′(t)).
func (s *newtonState) linearise() {
	d, m, sys := s.d, s.graphPart(), s.sys
	for e, limit := range s.limit {
		sys.stiff[e] = jacobian(at(sys.diagonal, e, d), at(sys.rank, e, d),
			at(s.t, e, d), at(s.next, e, d), at(s.guess, e, d), s.Norm.Dual(), limit)
	}
	if t := s.t[m:]; len(t) > 0 {
		diagonal, projected := sys.diagonal[m:], floats.SubTo(make([]float64, len(t)), t, s.next[m:])
		jacobian(diagonal, sys.wide, t, projected, projected, s.BetaNorm.Dual(), s.sigma*s.Beta)
		for k := range diagonal {
			diagonal[k] = 1 - (1-s.damping)*diagonal[k]
		}
		floats.Scale(math.Sqrt((1-s.damping)*s.sigma), sys.wide)
	}
	floats.Scale(s.sigma, sys.diagonal)
	floats.Scale(math.Sqrt(s.sigma), sys.rank)
	sys.changed()
}

// updateGuess sets guess = Π(Π(t) + σΠ′(t) B step).
func (s *newtonState) updateGuess() {
	copy(s.guess, s.bstep)
	for e := range s.limit {
		guess, next, diagonal, rank := at(s.guess, e, s.d), at(s.next, e, s.d), at(s.sys.diagonal, e, s.d), at(s.sys.rank, e, s.d)
		along := dot(rank, guess)
		for k := range guess {
			guess[k] = next[k] + diagonal[k]*guess[k] - along*rank[k]
		}
	}
	s.project(s.guess)
}

// jacobian writes Π′(t) as diag(diagonal) − rank rankᵀ, where Π(t) = projected is
// the projection on a ball, and reports whether t is inside it.
//
// Outside, Π′ is flat along the normal, and a plain Newton step overshoots. As in
// Chan, Golub and Mulet's primal-dual method, the secant radius / ‖t‖ is mixed in
// by as much as the guess falls short of the face that t points to. That share
// vanishes at the solution.
func jacobian(diagonal, rank, t, projected, guess []float64, ball models.Norm, radius float64) (inside bool) {
	clear(rank)
	if radius < negligible {
		clear(diagonal)
		return false
	}
	size := ball.Of(t)
	for k := range diagonal {
		diagonal[k] = 1
	}
	if size <= radius {
		return true
	}
	shortfall := func(reach float64) float64 { return min(1, max(0, 1-reach/radius)) }
	switch ball {
	case models.NormInf:
		for k, tk := range t {
			if math.Abs(tk) > radius {
				diagonal[k] = shortfall(guess[k]*math.Copysign(1, tk)) * radius / math.Abs(tk)
			}
		}
	case models.Norm1:
		var support, top, reach float64
		for k, tk := range t {
			top, reach = max(top, math.Abs(tk-projected[k])), reach+guess[k]*(tk-projected[k])
			if projected[k] != 0 {
				support++
			}
		}
		share := shortfall(reach / max(top, math.SmallestNonzeroFloat64))
		for k, tk := range t {
			diagonal[k] = share * radius / size
			if projected[k] != 0 {
				diagonal[k] += 1 - share
				rank[k] = math.Copysign(math.Sqrt((1-share)/support), tk)
			}
		}
	default:
		weight := math.Sqrt((1-shortfall(dot(guess, t)/size))*radius/size) / size
		for k, tk := range t {
			diagonal[k], rank[k] = radius/size, weight*tk
		}
	}
	return false
}
