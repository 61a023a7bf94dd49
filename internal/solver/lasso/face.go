package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/dense"
)

const (
	// A dual within this share of its ball's surface is taken to be on it.
	negligible = 1e-9
	// On the right face Newton's method needs a few steps. More mean a wrong one.
	newtonSteps = 12
	// Each refit passes on what the last one's projection cut off.
	refitsOfDual = 6
	// A step below this share of the fit mends only the rounding of the steps before.
	lastDigits = 1e-9
)

// A face says which terms of the penalty are exactly 0.
type face []bool

// faceOf reads the face from a method's iterate: term k is 0 if a proximal step
// would make it so, which is when ‖u_k + d (Bx)_k‖ ≤ w_k.
func (q *problem) faceOf(x, u []float64) face {
	z, zero := q.b.apply(x), make(face, len(q.b.terms))
	for k, j := range q.b.plus {
		d := q.d[j]
		if q.b.isDifference(k) {
			d = min(d, q.d[j-1])
		}
		z[k] = u[k] + d*z[k]
	}
	for i, t := range q.b.terms {
		zero[i] = t.weight > 0 && norm(t.of(z)) <= t.weight*(1+negligible)
	}
	return zero
}

// snap puts x on the face exactly, and returns the runs that may still move.
func (q *problem) snap(x []float64, zero face) (runs []run) {
	pinned := make([]bool, q.p)
	for i, t := range q.b.terms {
		if zero[i] && !q.b.isDifference(t.from) {
			for _, j := range q.b.plus[t.from:t.to] {
				pinned[j] = true
			}
		}
	}
	for r := (run{}); r.to < q.p; {
		r = run{r.to, r.to + 1}
		for r.to < q.p && zero[q.p+r.to-1] {
			r.to++
		}
		if slices.Contains(pinned[r.from:r.to], true) {
			clear(r.of(x))
			continue
		}
		if r.to-r.from > 1 {
			fill(r.of(x), floats.Dot(r.of(x), r.of(q.d))/floats.Sum(r.of(q.d)))
		}
		runs = append(runs, r)
	}
	return runs
}

// polish minimises over a face, where the objective is smooth, by Newton's method.
// A term that a step takes through 0 joins the face.
func (q *problem) polish(from point, zero face) (pt point, ok bool) {
	x, u, zero := slices.Clone(from.x), slices.Clone(from.u), slices.Clone(zero)
	for range newtonSteps {
		runs := q.snap(x, zero)
		if q.Ctx.Err() != nil || q.gram == nil && len(runs) > 4*q.n {
			return pt, false // the Hessian would dwarf the data
		}
		z := q.b.apply(x)
		q.align(u, z)
		hessian, curved := q.faceHessian(runs, z)
		hessian.Factor(q.Ctx)
		_, grad := q.evaluate(x)
		for i, t := range q.b.terms {
			if zero[i] { // its dual may be large, and has no part along the face
				clear(t.of(u))
			}
		}
		fall := q.descend(x, q.b.addTransposed(grad, u), runs, hessian)
		crossed, next := false, q.b.apply(x)
		for i, t := range q.b.terms {
			if t.weight > 0 && !zero[i] && floats.Dot(t.of(u), t.of(next)) <= negligible*t.weight*norm(t.of(z)) {
				zero[i], crossed = true, true
			}
		}
		if !crossed && (!curved || fall <= 1e-14*from.objective) {
			break
		}
	}
	runs := q.snap(x, zero)
	pt = q.certify(x, q.refit(x, from.u))
	if len(q.free) == 0 || q.invert == nil && pt.unbalanced == 0 {
		pt = q.sharpen(pt, runs, from.u)
	}
	return pt, true
}

// sharpen takes the dual point from one more Newton step, d, which is not added to x.
// Beside a large column, the last digit of x alone moves the gradient by more than the
// weights allow for, while d has digits to spare.
func (q *problem) sharpen(pt point, runs []run, near []float64) point {
	const roundingGap = 1e-12 // as a share of the objective: nothing is left to gain
	if pt.gap <= roundingGap*pt.objective {
		return pt
	}
	z, u := q.b.apply(pt.x), make([]float64, len(pt.u))
	q.align(u, z)
	hessian, _ := q.faceHessian(runs, z)
	hessian.Factor(q.Ctx)
	f, grad := q.evaluate(pt.x)
	d, moved := make([]float64, q.p), slices.Clone(grad)
	for range 2 { // the second mends the rounding of the first
		q.descend(d, q.b.addTransposed(moved, u), runs, hessian)
		q.hessian(moved, d)
		floats.Add(moved, grad)
	}
	// The fits of a long step would carry rounding errors of their own.
	if q.fitted(d) > lastDigits*q.fitted(pt.x) {
		return pt
	}
	u = q.refitTo(moved, z, near)
	if gap := q.rescaledGap(f, floats.Dot(grad, d), q.curvatureAlong(d), z, u, q.b.addTransposed(moved, u)); gap < pt.gap {
		pt.u, pt.gap = u, gap
	}
	return pt
}

// release returns the face of a polished point, less the single coefficients and
// differences whose dual has no room left to hold them at 0, if there are any.
func (q *problem) release(pt point) (zero face, some bool) {
	z, zero := q.b.apply(pt.x), make(face, len(q.b.terms))
	for i, t := range q.b.terms {
		if t.weight > 0 && norm(t.of(z)) == 0 {
			zero[i] = t.to-t.from > 1 || norm(t.of(pt.u)) < t.weight*(1-negligible)
			some = some || !zero[i]
		}
	}
	return zero, some
}

// align gives each term that is not 0 its only subgradient, u_k = w_k z_k/‖z_k‖.
func (q *problem) align(u, z []float64) {
	for _, t := range q.b.terms {
		if size := norm(t.of(z)); size > 0 {
			floats.ScaleTo(t.of(u), t.weight/size, t.of(z))
		}
	}
}

// faceHessian adds to the loss's Hessian each group's, w (I − z zᵀ/‖z‖²)/‖z‖, and
// reports whether there was any.
func (q *problem) faceHessian(runs []run, z []float64) (m dense.Triangle, curved bool) {
	m, runOf := q.restrict(q.Ctx, runs), slices.Repeat([]int{-1}, q.p)
	for a, r := range runs {
		for j := r.from; j < r.to; j++ {
			runOf[j] = a
		}
	}
	for _, t := range q.b.groups() {
		size := norm(t.of(z))
		for k := t.from; k < t.to && size > 0 && t.weight > 0; k++ {
			a := runOf[q.b.plus[k]]
			if a < 0 {
				continue
			}
			curved = true
			m.Row(a)[a] += t.weight / size
			for l := t.from; l < t.to; l++ {
				if b := runOf[q.b.plus[l]]; 0 <= b && b <= a {
					m.Row(a)[b] -= t.weight / size * (z[k] / size) * (z[l] / size)
				}
			}
		}
	}
	return m, curved
}

// refit returns a dual near u that suits x. The terms that are 0 share out the
// gradient, each by the room that it has left in its ball.
func (q *problem) refit(x, u []float64) []float64 {
	_, grad := q.evaluate(x)
	return q.refitTo(grad, q.b.apply(x), u)
}

func (q *problem) refitTo(grad, z, u []float64) []float64 {
	u = slices.Clone(u)
	q.align(u, z)
	for range refitsOfDual {
		q.b.absorb(u, q.b.addTransposed(slices.Clone(grad), u), func(t term) float64 {
			if norm(t.of(z)) > 0 {
				return 0
			}
			return math.Max(t.weight-norm(t.of(u)), 1e-3*t.weight)
		})
		q.b.project(u)
	}
	return u
}
