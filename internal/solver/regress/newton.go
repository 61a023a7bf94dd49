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
// until the decrease to be had is well below ‖Π(t) − u‖² / σ. Then u ← Π(t), and σ
// grows. H enters exactly, so the columns' units matter little.
func newton(r *run) error {
	r.patience = 300
	s := &newtonState{lagrangian: newLagrangian(r)}
	s.trial, s.damping = make([]float64, len(s.x)), make([]float64, len(s.u))
	s.foreseen = make([]float64, len(s.u))
	if r.warm {
		s.sigma *= warmBoost
	}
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
		s.review()
		decrease := dot(g, s.step)
		length := s.search(value, decrease)
		r.iterations++
		s.offerNext()

		change := floats.Distance(s.next, s.u, 2)
		moved := floats.Distance(s.x[:len(s.anchor)], s.anchor, 2)
		if 3*decrease <= change*change/s.sigma+s.sys.ground*moved*moved || length == 0 || steps == 30 {
			copy(s.u, s.next)
			copy(s.anchor, s.x)
			if length == 0 || steps == 30 {
				s.sigma = max(s.sigma/3, r.Gamma)
			} else if steps <= 20 {
				s.sigma = min(3*s.sigma, ceiling)
			}
			steps = 0
		}
	}
	return nil
}

// warmBoost skips the first values of σ, which serve to find multipliers that a
// warm start already has.
const warmBoost = 300

type newtonState struct {
	*lagrangian
	guess           []float64 // of the graph's multipliers, from the linear model
	anchor          []float64 // z at the last change of u, if there is a band
	trial, foreseen []float64
	// damping is added to the springs, by coefficient, as a share of σ.
	damping []float64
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
			diagonal[k] = 1 - diagonal[k]
		}
		floats.Scale(math.Sqrt(s.sigma), sys.wide)
	}
	floats.Add(sys.diagonal, s.damping)
	floats.Scale(s.sigma, sys.diagonal)
	floats.Scale(math.Sqrt(s.sigma), sys.rank)
	sys.changed()
}

// review compares the multipliers that the springs foresaw for the whole step with
// the true ones. The former are the next guess. The band and the ball of the
// 1-norm also have corners that a guess never sees, so wherever those were
// stiffer than foreseen, the difference is kept as damping, which fades.
func (s *newtonState) review() {
	foreseen, m := s.foreseen, s.graphPart()
	for e := range s.sys.from {
		s.sys.force(at(foreseen, e, s.d), at(s.bstep, e, s.d), e)
	}
	floats.AddScaled(foreseen[m:], dot(s.sys.wide, s.bstep[m:]), s.sys.wide)
	floats.Add(foreseen, s.next)
	copy(s.guess, foreseen)
	s.project(s.guess)

	first := m
	if s.Norm == models.NormInf {
		first = 0
	}
	if first < len(s.u) {
		s.advance(1)
	}
	for k := first; k < len(s.u); k++ {
		if missed := (s.next[k] - foreseen[k]) / (s.sigma * s.bstep[k]); missed > 0 {
			s.damping[k] = min(1, s.damping[k]+missed)
		} else {
			s.damping[k] /= 2
		}
	}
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
