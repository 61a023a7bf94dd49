package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The inner solvers work in the metric D = diag(H), so that units do not matter.
const (
	// innerShare is what an inner solve leaves of the gradient that it starts from.
	innerShare = 0.1
	// The outer method makes up for an inner solve that these cut short.
	agdSteps, epochs = 1000, 30
	// sgdWork is the multiplications of one inner solve, so that SGD ends in seconds.
	sgdWork = 50_000
)

// innerGradient sets g = D⁻¹(∇f(x) + v), and returns its size in the metric.
func (q *problem) innerGradient(g, x, v []float64) (size float64) {
	q.gradient(g, x)
	for j := range g {
		g[j] = (g[j] + v[j]) / q.d[j]
		size += q.d[j] * g[j] * g[j]
	}
	return math.Sqrt(size)
}

// newAGD returns Nesterov's method for a strongly convex function:
//
//	x' = y − ∇/L,   y = x' + (√κ − 1)/(√κ + 1) (x' − x)
func newAGD(q *problem) innerSolver {
	g, last := make([]float64, q.p), make([]float64, q.p)
	lipschitz := 1.1 * largestEigenvalue(q.p, 40, func(v []float64) {
		q.hessian(g, v)
		floats.DivTo(v, g, q.d)
	})
	root := math.Sqrt(max(1, lipschitz/q.curvature))
	momentum := (root - 1) / (root + 1)
	return func(y, v []float64) {
		copy(last, y)
		goal := innerShare * q.innerGradient(g, y, v)
		for range agdSteps {
			for j := range y {
				x := y[j] - g[j]/lipschitz
				y[j], last[j] = x+momentum*(x-last[j]), x
			}
			if q.innerGradient(g, y, v) <= goal || q.Late() {
				return
			}
		}
	}
}

// sampleLipschitz is the largest smoothness of f_i = ½n(y_i − a_i·x)² + ½γ‖x‖²,
// whose mean is f.
func (q *problem) sampleLipschitz() (worst float64) {
	scaled := make([]float64, q.p)
	for _, s := range q.samples {
		worst = max(worst, floats.Dot(floats.DivTo(scaled, s[:q.p], q.d), s[:q.p]))
	}
	return float64(q.n)*worst + q.gamma/floats.Min(q.d)
}

// newKatyusha returns Allen-Zhu's method. With x̃ the snapshot of an epoch:
//
//	x = τ z + ½ x̃ + (½ − τ) y,   ∇̃ = ∇f(x̃) + ∇f_i(x) − ∇f_i(x̃)
//	z ← (z + αμ x − α∇̃)/(1 + αμ),   y ← x − ∇̃/3L
//
// The next snapshot is the mean of the y, with weights that grow by 1 + αμ.
func newKatyusha(q *problem) innerSolver {
	rng, lipschitz, mu, length := seeded(), q.sampleLipschitz(), q.curvature, 2*q.n
	tau := min(0.5, math.Sqrt(float64(length)*mu/(3*lipschitz)))
	alpha := 1 / (3 * tau * lipschitz)
	full, off, mean := make([]float64, q.p), make([]float64, q.p), make([]float64, q.p)
	return func(snapshot, v []float64) {
		y, z := slices.Clone(snapshot), slices.Clone(snapshot)
		goal := innerShare * q.innerGradient(full, snapshot, v)
		for range epochs {
			var total float64
			for range length {
				for j := range off { // x − x̃
					off[j] = tau*z[j] + (0.5-tau)*y[j] - snapshot[j]/2
				}
				a := q.samples[rng.IntN(q.n)][:q.p]
				r := float64(q.n) * floats.Dot(a, off)
				total = total/(1+alpha*mu) + 1
				for j := range off {
					x, g := snapshot[j]+off[j], full[j]+(r*a[j]+q.gamma*off[j])/q.d[j]
					z[j] = (z[j] + alpha*(mu*x-g)) / (1 + alpha*mu)
					y[j] = x - g/(3*lipschitz)
					mean[j] += (y[j] - mean[j]) / total
				}
			}
			copy(snapshot, mean)
			if q.innerGradient(full, snapshot, v) <= goal || q.Late() {
				return
			}
		}
	}
}

// newSGD returns stochastic gradient descent with the step 1/(L + μt/2). The count
// t runs on from one inner solve to the next, so that the noise dies away.
func newSGD(q *problem) innerSolver {
	rng, lipschitz, t := seeded(), q.sampleLipschitz(), 0.0
	return func(x, v []float64) {
		for range 1 + sgdWork/(q.p+8) {
			s := q.samples[rng.IntN(q.n)]
			r, step := float64(q.n)*(floats.Dot(s[:q.p], x)-s[q.p]), 1/(lipschitz+q.curvature*t/2)
			for j := range x {
				x[j] -= step * (r*s[j] + q.gamma*x[j] + v[j]) / q.d[j]
			}
			t++
		}
	}
}
