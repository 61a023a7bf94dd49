package fuse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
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
	sigma      float64
	shares     []float64
	multiplier []float64
	inner      int // Newton steps since the multiplier changed

	x, trial, gradient, d []float64
	t                     []float64
	// SΠ'(T) = diag(slope) − bend bendᵀ on each edge.
	slope, bend []float64
}

func newSSNAL(r *Run, p *Problem) iteration {
	g := newAlgebra(p)
	s := &ssnal{
		system: newSystem(g), run: r, sigma: 1, shares: g.penaltyShares(), multiplier: slices.Clone(p.U),
		x: g.onNodes(), trial: g.onNodes(), gradient: g.onNodes(), d: g.onNodes(),
		t: g.onEdges(), slope: g.onEdges(), bend: g.onEdges(),
	}
	g.primal(s.x, p.U)
	return s
}

func (*ssnal) stepsALook() int { return 2 }

func (s *ssnal) advance(steps int) {
	for ; steps > 0 && s.run.Spent() == ""; steps-- {
		s.evaluate(s.x)
		s.newton()
		if s.inner++; s.innerSolved() {
			copy(s.multiplier, s.U)
			if s.inner <= 6 { // else Newton's method is already struggling
				s.sigma = min(3*s.sigma, 1e6)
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

// innerSolved is Rockafellar's relative test: ‖∇φ‖² ≤ δ ‖U − Ū‖² / σ.
func (s *ssnal) innerSolved() bool {
	var residual, change float64
	for k, g := range s.gradient {
		residual += g * g / s.m[k]
	}
	for k, u := range s.U {
		change += (u - s.multiplier[k]) * (u - s.multiplier[k]) / s.shares[k]
	}
	return residual <= 0.1*change/s.sigma || s.inner >= 30
}

func (s *ssnal) newton() {
	s.linearise()
	s.precondition(s.sigma, s.slope)
	floats.ScaleTo(s.trial, -1, s.gradient)
	s.solve(s.d, s.trial, s.sigma, 0.1, func(flow []float64) {
		for e := range int32(s.Edges()) {
			y, slope, bend := s.At(flow, e), s.At(s.slope, e), s.At(s.bend, e)
			var along float64
			for k, b := range bend {
				along += b * y[k]
			}
			for k, b := range bend {
				y[k] = slope[k]*y[k] - along*b
			}
		}
	})

	// The line search reads φ's slope, since differences of its values cancel.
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

// linearise picks Π'(T): the identity inside a ball, and else the projection on
// the face that U lies in, which on a sphere also shrinks by ‖U‖ / ‖T‖.
func (s *ssnal) linearise() {
	clear(s.bend)
	copy(s.slope, s.shares)
	for e := range int32(s.Edges()) {
		t, u, slope, bend := s.At(s.t, e), s.At(s.U, e), s.At(s.slope, e), s.At(s.bend, e)
		if !differ(t, u) {
			continue
		}
		share := slope[0]
		switch s.Norm.Dual() {
		case models.NormInf:
			for k := range t {
				if t[k] != u[k] {
					slope[k] = 0
				}
			}
		case models.Norm1:
			var support float64
			for k := range u {
				if u[k] == 0 {
					slope[k] = 0
				} else {
					bend[k] = math.Copysign(1, u[k])
					support++
				}
			}
			floats.Scale(math.Sqrt(share/max(support, 1)), bend)
		default:
			length := floats.Norm(t, 2)
			shrink := s.Lambda * s.Weight[e] / length
			floats.Scale(shrink, slope)
			floats.ScaleTo(bend, math.Sqrt(share*shrink)/length, t)
		}
	}
}
