package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// barrierShrink is the share of μ that each stage keeps: about ten Newton steps' worth.
	barrierShrink = 0.1
	stageSteps    = 50
	// A stage ends once Newton's step promises less than this share of μ.
	centredShare = 1e-2
	// Faces are tried from this gap on, as a share of the objective, down to rounding error.
	firstFaceGap, lastFaceGap = 1e-3, 1e-15
)

// followBarrier solves by an interior-point method, whose steps do not depend on the
// columns' sizes. Each term w‖z‖ gives way to the barrier of its cone, and μ falls to 0:
//
//	φ(z) = t − μ log t,   t = μ + √(μ² + w²‖z‖²),   ∇φ = w² z / t
//
// At the minimum ∇φ is a feasible dual, and each term adds about μ to the gap. A term that
// is 0 at the optimum shrinks as μ does, which tells the face to finish on.
func (s *search) followBarrier() {
	x, terms := slices.Clone(s.best.x), float64(len(s.b.terms))
	objective, before := s.best.objective, s.b.apply(x)
	for mu := objective / terms; mu*terms > lastFaceGap*objective && !s.settled() && !s.interrupted(); mu *= barrierShrink {
		if !s.centre(x, mu) {
			return
		}
		z := s.b.apply(x)
		f, _ := s.evaluate(x)
		u := s.b.barrierGradient(z, mu)
		objective = f + s.b.slack(z, u, 0)
		if mu*terms <= firstFaceGap*objective {
			zero := make(face, len(s.b.terms))
			for i, t := range s.b.terms {
				zero[i] = t.weight > 0 && norm(t.of(z)) <= math.Sqrt(barrierShrink)*norm(t.of(before))
			}
			s.finish(point{x: x, u: u, objective: objective}, zero)
		}
		before = z
	}
}

// centre minimises f + Σφ by Newton's method. It fails if the numbers overflow, or at a limit.
func (s *search) centre(x []float64, mu float64) bool {
	for range stageSteps {
		z := s.b.apply(x)
		_, lossGrad := s.evaluate(x)
		grad := s.b.addTransposed(slices.Clone(lossGrad), s.b.barrierGradient(z, mu))
		step := s.newtonStep(s.b.barrierHessian(z, mu), grad)
		promised := -floats.Dot(grad, step)
		if s.interrupted() || math.IsNaN(promised) || math.IsInf(promised, 0) {
			return false
		}
		s.Iterations++
		floats.AddScaled(x, s.stepLength(z, lossGrad, step, mu), step)
		if promised <= centredShare*mu {
			break
		}
	}
	return true
}

// stepLength bisects for the share of a step at which the slope is 0, or returns 1.
func (q *problem) stepLength(z, lossGrad, step []float64, mu float64) float64 {
	const bisections = 30
	linear, curvature := floats.Dot(lossGrad, step), q.curvatureAlong(step)
	along, moved := q.b.apply(step), make([]float64, len(z))
	slope := func(share float64) float64 {
		u := q.b.barrierGradient(floats.AddScaledTo(moved, z, share, along), mu)
		return linear + share*curvature + floats.Dot(u, along)
	}
	if slope(1) <= 0 {
		return 1
	}
	low, high := 0.0, 1.0
	for range bisections {
		if middle := (low + high) / 2; slope(middle) <= 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

func (b *operator) barrierGradient(z []float64, mu float64) []float64 {
	u := make([]float64, len(z))
	for _, t := range b.terms {
		root := math.Hypot(mu, t.weight*norm(t.of(z)))
		floats.ScaleTo(t.of(u), t.weight/(mu+root)*t.weight, t.of(z))
	}
	return u
}

// barrierHessian sums, with r = t − μ:
//
//	∇²φ = (w²/t)(I − w² z zᵀ / (t r)),   which for one value is w² μ / (t r)
func (b *operator) barrierHessian(z []float64, mu float64) penaltyHessian {
	w := penaltyHessian{own: make([]float64, b.p), link: make([]float64, b.p-1)}
	for _, t := range b.terms {
		root := math.Hypot(mu, t.weight*norm(t.of(z)))
		across := t.weight / (mu + root) * t.weight
		switch {
		case t.weight == 0:
		case b.isDifference(t.from):
			w.link[t.from-b.p] = across * (mu / root)
		case t.to-t.from == 1:
			w.own[b.plus[t.from]] += across * (mu / root)
		default:
			v := make([]float64, b.p)
			for k := t.from; k < t.to; k++ {
				w.own[b.plus[k]] += across
				v[b.plus[k]] = across * z[k] / math.Sqrt(root)
			}
			w.groups = append(w.groups, v)
		}
	}
	return w
}
