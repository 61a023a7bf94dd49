package fuse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

// ssnal is the semismooth Newton augmented Lagrangian method (Sun, Toh and Yuan,
// "Convex clustering: model, theoretical guarantee and efficient algorithm"). For
// a multiplier Ū and a penalty σ with shares S, Newton's method finds the zero of
//
//	∇φ(X) = M(X − A) + BᵀΠ(T),   T = Ū + σSBX,   with the Hessian M + σ BᵀSΠ'(T)B.
//
// Then Ū ← Π(T), and σ grows. A step is one Newton step, and U is always Π(T).
type ssnal struct {
	*system
	run        *Run
	shares     []float64
	multiplier []float64
	inner      int // Newton steps since the multiplier changed

	x, trial, gradient, d []float64
	t                     []float64
}

const (
	easySteps     = 6   // after more Newton steps, a larger σ would only slow them further
	maxInnerSteps = 30  // by then a new multiplier helps more than another step
	maxSigma      = 1e6 // beyond it conjugate gradients run out of steps
)

func newSSNAL(r *Run, p *Problem) iteration {
	g := newAlgebra(p)
	s := &ssnal{
		system: newSystem(g, g.onEdges(), g.onEdges()), run: r, shares: g.penaltyShares(), multiplier: slices.Clone(p.U),
		x: g.onNodes(), trial: g.onNodes(), gradient: g.onNodes(), d: g.onNodes(), t: g.onEdges(),
	}
	g.primal(s.x, p.U)
	return s
}

func (*ssnal) stepsPerCheck() int { return 2 }

func (s *ssnal) advance(steps int) {
	for ; steps > 0 && s.run.Reached() == ""; steps-- {
		s.evaluate(s.x)
		s.newton()
		s.inner++
		if s.innerSolved() {
			copy(s.multiplier, s.U)
			if s.inner <= easySteps {
				s.sigma = min(3*s.sigma, maxSigma)
			}
			s.inner = 0
		}
	}
}

// evaluate sets T, U and ∇φ at x.
func (s *ssnal) evaluate(x []float64) {
	s.b(s.t, x)
	for k, share := range s.shares {
		s.t[k] = s.multiplier[k] + s.sigma*share*s.t[k]
	}
	copy(s.U, s.t)
	s.project(s.U)
	s.bT(s.gradient, s.U)
	for k, m := range s.m {
		s.gradient[k] += m * (x[k] - s.a[k])
	}
}

// innerSolved is Rockafellar's relative test: ‖∇φ‖² ≤ 0.1 ‖U − Ū‖² / σ.
func (s *ssnal) innerSolved() bool {
	var residual, change float64
	for k, g := range s.gradient {
		residual += g * g / s.m[k]
	}
	for k, u := range s.U {
		change += (u - s.multiplier[k]) * (u - s.multiplier[k]) / s.shares[k]
	}
	return residual <= 0.1*change/s.sigma || s.inner >= maxInnerSteps
}

func (s *ssnal) newton() {
	s.linearise()
	s.factor()
	floats.ScaleTo(s.trial, -1, s.gradient)
	s.solve(s.d, s.trial)

	// The line search reads φ's slope, since differences of its values cancel.
	// It takes secant steps, kept from collapsing, until little overshoot is left.
	descent := -floats.Dot(s.gradient, s.d)
	for length, tries := 1.0, 0; ; tries++ {
		floats.AddScaledTo(s.trial, s.x, length, s.d)
		s.evaluate(s.trial)
		ascent := floats.Dot(s.gradient, s.d)
		if ascent <= 0.1*descent || descent <= 0 || tries == 20 {
			break
		}
		length *= max(descent/(descent+ascent), 0.3)
	}
	s.x, s.trial = s.trial, s.x
}

// linearise sets J = SΠ'(T).
func (s *ssnal) linearise() {
	for e := range int32(s.Edges()) {
		u, diagonal, rank := s.At(s.U, e), s.At(s.diagonal, e), s.At(s.rank, e)
		kernel.Jacobian(diagonal, rank, s.At(s.t, e), u, u, s.Norm.Dual(), s.Lambda*s.Weight[e])
		share := s.At(s.shares, e)[0]
		root := math.Sqrt(share)
		for k := range diagonal {
			diagonal[k] *= share
			rank[k] *= root
		}
	}
}
