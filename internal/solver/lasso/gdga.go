package lasso

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// memory is how many past dual values a Barzilai–Borwein step may fall back to.
const memory = 10

// gdga is the generalised dual gradient ascent of Ho, Lin and Jordan:
//
//	x ← argmin f(x) + ⟨Bᵀu, x⟩
//	u ← proj(u + η Bx)
//
// With no inner solver it is their Algorithm 2: x is exact, and η is the
// Barzilai–Borwein step. With one it is Algorithm 3, 4 or 5, and η is fixed.
type gdga struct {
	*problem
	x, u    []float64
	eta     float64
	inner   innerSolver
	heights []float64 // recent dual values, less the present one
}

// An innerSolver moves x towards the minimiser of f(x) + ⟨v, x⟩.
type innerSolver func(x, v []float64)

func startGDGA(q *problem, x, u []float64) *gdga {
	// The dual's gradient has the Lipschitz constant ‖BH⁻¹Bᵀ‖, over the terms in use.
	lipschitz := largestEigenvalue(q.p, 30, func(v []float64) {
		z := q.b.apply(v)
		for _, t := range q.b.terms {
			if t.weight == 0 {
				clear(t.of(z))
			}
		}
		clear(v)
		q.invert(q.b.addTransposed(v, z))
	})
	m := &gdga{problem: q, x: x, u: u, heights: []float64{0}}
	if lipschitz > 0 {
		m.eta = 1 / lipschitz
	}
	return m
}

func newGDGA(q *problem, x, u []float64) method {
	floats.SubTo(x, q.c, q.b.addTransposed(make([]float64, q.p), u))
	q.invert(x)
	return startGDGA(q, x, u)
}

func inexactGDGA(inner func(*problem) innerSolver) func(*problem, []float64, []float64) method {
	return func(q *problem, x, u []float64) method {
		m := startGDGA(q, x, u)
		m.inner = inner(q)
		return m
	}
}

func (m *gdga) step() {
	if m.inner == nil {
		m.exactStep()
		return
	}
	m.inner(m.x, m.b.addTransposed(make([]float64, m.p), m.u))
	floats.AddScaled(m.u, m.eta, m.b.apply(m.x))
	m.b.project(m.u)
}

// exactStep moves u along s = proj(u + ηBx) − u, where the dual gains
//
//	t ⟨Bx, s⟩ − ½ t² sᵀBH⁻¹Bᵀs
//
// It takes t = 1 unless that falls below every recent value, and then the best t.
func (m *gdga) exactStep() {
	z := m.b.apply(m.x)
	s := floats.AddScaledTo(make([]float64, len(z)), m.u, m.eta, z)
	m.b.project(s)
	floats.Sub(s, m.u)
	v := m.b.addTransposed(make([]float64, m.p), s)
	dx := slices.Clone(v)
	m.invert(dx)
	square, bend, t := floats.Dot(s, s), floats.Dot(v, dx), 1.0
	if square == 0 {
		return
	}
	slope := max(floats.Dot(z, s), square/m.eta) // true of a projection, but for rounding
	if slope-bend/2 < floats.Min(m.heights)+1e-4*slope {
		t = min(1, slope/bend)
	}
	floats.AddScaled(m.u, t, s)
	floats.AddScaled(m.x, -t, dx)
	floats.AddConst(t*t*bend/2-t*slope, m.heights)
	m.heights = append(m.heights[max(0, len(m.heights)-memory):], 0)
	if bend > 0 {
		m.eta = min(square/bend, 1e3*m.eta)
	}
}

func (m *gdga) current() (x, u []float64) { return slices.Clone(m.x), slices.Clone(m.u) }
