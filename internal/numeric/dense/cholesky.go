// Package dense factorises dense symmetric matrices. Unlike LAPACK's, its Cholesky
// takes singular ones, and is cheap enough for thousands of tiny ones.
package dense

import (
	"context"
	"math"
)

// A Triangle is the lower half of a positive semidefinite matrix, by rows, or its
// Cholesky factor L.
type Triangle struct {
	n     int
	cells []float64
}

// NewTriangle returns an n by n matrix of zeros.
func NewTriangle(n int) Triangle { return Triangle{n, make([]float64, n*(n+1)/2)} }

// Row returns row i, up to the diagonal.
func (m Triangle) Row(i int) []float64 { return m.cells[i*(i+1)/2:][:i+1] }

// Clear sets m to 0.
func (m Triangle) Clear() { clear(m.cells) }

// Factor replaces m by its factor, and reports whether it has full rank. It passes
// over a column that depends on those before it. If ctx ends, the factor is useless.
func (m Triangle) Factor(ctx context.Context) (full bool) {
	const pivotShare = 1e-13 // of its diagonal entry; any less is rounding error
	full = true
	for i := 0; i < m.n && ctx.Err() == nil; i++ {
		row, pivot := m.eliminate(i)
		if pivot > pivotShare*row[i] && pivot > 0 {
			row[i] = math.Sqrt(pivot)
		} else {
			row[i], full = 0, false
		}
	}
	return full
}

// FactorDefinite is Factor for a matrix that only rounding can make singular. It
// keeps each pivot above the rounding error of its diagonal entry.
func (m Triangle) FactorDefinite() {
	for i := range m.n {
		row, pivot := m.eliminate(i)
		row[i] = math.Sqrt(max(pivot, 1e-15*row[i], math.SmallestNonzeroFloat64))
	}
}

// eliminate turns row i into that of L, but for its diagonal, whose square it returns.
func (m Triangle) eliminate(i int) (row []float64, pivot float64) {
	row = m.Row(i)
	m.forward(row[:i])
	return row, row[i] - Dot(row[:i], row)
}

// forward sets v ← L⁻¹v, for as many rows of L as v has.
func (m Triangle) forward(v []float64) {
	for i := range v {
		if row := m.Row(i); row[i] == 0 {
			v[i] = 0
		} else {
			v[i] = (v[i] - Dot(row[:i], v)) / row[i]
		}
	}
}

// Solve sets v ← (LLᵀ)⁻¹v, with 0 for each column that Factor passed over.
func (m Triangle) Solve(v []float64) {
	m.forward(v[:m.n])
	for i := m.n - 1; i >= 0; i-- {
		if row := m.Row(i); row[i] != 0 {
			v[i] /= row[i]
			Axpy(v[:i], -v[i], row)
		}
	}
}
