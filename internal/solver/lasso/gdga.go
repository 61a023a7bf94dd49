package lasso

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// gdga is the generalised dual gradient ascent of Ho, Lin and Jordan:
//
//	x ← argmin f(x) + ⟨Bᵀu, x⟩
//	u ← proj(u + η Bx)
//
// With no inner solver it is their Algorithm 2: x is exact, and η is the
// Barzilai–Borwein step. With one it is Algorithm 3, 4 or 5, and η is fixed.
type gdga struct {
	*problem
	x, u  []float64
	bb    optim.BarzilaiBorwein
	inner innerSolver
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
	m := &gdga{problem: q, x: x, u: u}
	if lipschitz > 0 {
		m.bb = optim.NewBarzilaiBorwein(1 / lipschitz)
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
	floats.AddScaled(m.u, m.bb.Step, m.b.apply(m.x))
	m.b.project(m.u)
}

// exactStep moves u along s = proj(u + ηBx) − u, where the dual gains
//
//	t ⟨Bx, s⟩ − ½ t² sᵀBH⁻¹Bᵀs
func (m *gdga) exactStep() {
	z := m.b.apply(m.x)
	s := floats.AddScaledTo(make([]float64, len(z)), m.u, m.bb.Step, z)
	m.b.project(s)
	floats.Sub(s, m.u)
	v := m.b.addTransposed(make([]float64, m.p), s)
	dx := slices.Clone(v)
	m.invert(dx)
	t := m.bb.Take(floats.Dot(z, s), floats.Dot(s, s), floats.Dot(v, dx))
	floats.AddScaled(m.u, t, s)
	floats.AddScaled(m.x, -t, dx)
}

func (m *gdga) current() (x, u []float64) { return slices.Clone(m.x), slices.Clone(m.u) }
