package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/dense"
	"github.com/fusestream/fusestream/internal/solver/optim"
)

const (
	// With less curvature than this, relative to diag(H), H⁻¹ is not trusted.
	leastCurvature = 1e-11
	// inverseMargin covers the rounding error of H⁻¹ at that curvature.
	inverseMargin = 1.01
	// An objective below this share of ‖y‖² is a perfect fit, but for rounding.
	perfectFit = 1e-24
)

// A problem is a loss and a penalty, with what their certificate needs.
type problem struct {
	*Loss
	optim.Limits
	b *operator
	d []float64 // diag(H)

	invert    func([]float64) // H⁻¹; nil without strong convexity
	curvature float64         // about the least eigenvalue of D⁻¹H

	free       []run // the penalty's null space
	freeFactor dense.Triangle
}

func newProblem(l *Loss, gamma float64, pen Penalty, limits optim.Limits) *problem {
	own := *l
	own.gamma = gamma
	q := &problem{Loss: &own, Limits: limits, b: newOperator(pen, l.p), d: own.diagonal()}
	if l.gram != nil || gamma > leastCurvature*floats.Max(q.d) {
		if invert, full := q.inverse(q.Ctx, make([]float64, q.p)); full {
			q.curvature = 1 / largestEigenvalue(q.p, 8, func(v []float64) {
				floats.Mul(v, q.d)
				invert(v)
			})
			if q.curvature > leastCurvature {
				q.invert = invert
			}
		}
	}
	q.free = q.b.nullSpace()
	if q.invert == nil {
		q.freeFactor = q.restrict(q.Ctx, q.free)
		q.freeFactor.Factor(q.Ctx)
	}
	return q
}

// A point is coefficients with their proof.
type point struct {
	x, u           []float64
	objective, gap float64
	// unbalanced is set when no dual point but 0 could be had. It is the largest
	// cosine between the residual and a direction that the penalty does not see.
	unbalanced float64
}

// certify returns the best gap of three dual points, the first of which is 0.
// Without strong convexity it first moves x to its best along the penalty's null
// space, which keeps its zeros and ties. It takes over x and u.
func (q *problem) certify(x, u []float64) point {
	q.b.project(u)
	f, grad := q.evaluate(x)
	pt := point{x: x, u: u}
	if q.invert == nil && len(q.free) > 0 {
		for range 2 { // the second mends the rounding of the first
			q.descend(x, grad, q.free, q.freeFactor)
			f, grad = q.evaluate(x)
		}
		pt.unbalanced = q.imbalance(x, grad, f)
	}
	z, e := q.b.apply(x), q.b.addTransposed(grad, u)
	pt.objective = f + q.b.slack(z, u, 0)
	pt.gap = pt.objective
	if q.invert != nil {
		// gap = ½ eᵀH⁻¹e + Σ w_k‖z_k‖ − ⟨u_k, z_k⟩,   e = ∇f(x) + Bᵀu
		step := slices.Clone(e)
		q.invert(step)
		pt.gap = min(pt.gap, inverseMargin*math.Abs(floats.Dot(e, step))/2+q.b.slack(z, u, 1))
	}
	if len(q.free) == 0 || q.invert == nil && pt.unbalanced == 0 {
		if gap := q.rescaledGap(f, 0, 0, z, u, e); gap < pt.gap {
			pt.gap = gap
		}
	}
	return pt
}

// rescaledGap needs no strong convexity. Its dual point is the residual at x + d, given
// e = ∇f(x + d) + Bᵀu. It corrects u to u' with ∇f(x + d) + Bᵀu' = 0, then shrinks u' and
// the residual by the s ≤ 1 that makes u' feasible:
//
//	gap = (1 − s)² f(x) − s(1 − s) slope + ½ s² curvature + Σ w_k‖z_k‖ − s⟨u'_k, z_k⟩
//	slope = ⟨∇f(x), d⟩,   curvature = dᵀHd
func (q *problem) rescaledGap(f, slope, curvature float64, z, u, e []float64) float64 {
	u = slices.Clone(u)
	q.b.absorb(u, e, func(t term) float64 { return t.weight })
	s := 1.0
	for _, t := range q.b.terms {
		if size := norm(t.of(u)); size > t.weight {
			s = min(s, t.weight/size)
		}
	}
	return max(0, (1-s)*(1-s)*f-s*(1-s)*slope+s*s*curvature/2) + q.b.slack(z, u, s)
}

// descend takes Newton's step along the runs, given the factor of their Hessian.
// It returns the fall that the quadratic model promises.
func (q *problem) descend(x, grad []float64, runs []run, factor dense.Triangle) float64 {
	slope := make([]float64, len(runs))
	for a, r := range runs {
		slope[a] = floats.Sum(r.of(grad))
	}
	step := slices.Clone(slope)
	factor.Solve(step)
	for a, r := range runs {
		floats.AddConst(-step[a], r.of(x))
	}
	return floats.Dot(slope, step) / 2
}

// imbalance is 0 if the gradient along the null space is rounding error. More is
// left where unpenalised columns are nearly, but not exactly, dependent.
func (q *problem) imbalance(x, grad []float64, f float64) (worst float64) {
	fitted, residual := q.fitted(x), math.Sqrt(2*f)
	for _, r := range q.free {
		length := math.Sqrt(floats.Sum(r.of(q.d)))
		if left := math.Abs(floats.Sum(r.of(grad))) / length; left > 1e-14*(residual+fitted) && residual > 0 {
			worst = max(worst, left/residual)
		}
	}
	return worst
}

// fitted bounds ‖Ax‖ by the sum of its parts, which sets the size of its rounding error.
func (q *problem) fitted(x []float64) (sum float64) {
	for j, xj := range x {
		sum += math.Abs(xj) * math.Sqrt(q.squares[j])
	}
	return sum
}

func (q *problem) meets(pt point, tolerance float64) bool {
	return pt.gap <= tolerance*pt.objective || pt.objective <= perfectFit*q.squares[q.p]
}
