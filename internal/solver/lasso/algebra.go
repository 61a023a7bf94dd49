package lasso

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A pivot below this share of its diagonal entry is taken for rounding error.
const pivotShare = 1e-13

// A triangle is the lower half of a positive semidefinite matrix, by rows.
type triangle [][]float64

func newTriangle(n int) triangle {
	m, cells := make(triangle, n), make([]float64, n*(n+1)/2)
	for i := range m {
		m[i], cells = cells[:i+1], cells[i+1:]
	}
	return m
}

// factor replaces m by its Cholesky factor, and reports whether it has full rank.
// Unlike LAPACK's, it passes over a column that depends on those before it.
func (m triangle) factor() (full bool) {
	full = true
	for i, row := range m {
		for j, above := range m[:i] {
			if above[j] == 0 {
				row[j] = 0
			} else {
				row[j] = (row[j] - floats.Dot(row[:j], above[:j])) / above[j]
			}
		}
		if pivot := row[i] - floats.Dot(row[:i], row[:i]); pivot > pivotShare*row[i] && pivot > 0 {
			row[i] = math.Sqrt(pivot)
		} else {
			row[i], full = 0, false
		}
	}
	return full
}

// solve sets v ← (LLᵀ)⁻¹v, with 0 for each column that factor passed over.
func (m triangle) solve(v []float64) {
	for i, row := range m {
		if row[i] == 0 {
			v[i] = 0
		} else {
			v[i] = (v[i] - floats.Dot(row[:i], v[:i])) / row[i]
		}
	}
	for i := len(m) - 1; i >= 0; i-- {
		if m[i][i] != 0 {
			v[i] /= m[i][i]
			floats.AddScaled(v[:i], -v[i], m[i][:i])
		}
	}
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// largestEigenvalue estimates that of the map v ← Mv, by the power method.
func largestEigenvalue(n, steps int, apply func(v []float64)) (value float64) {
	v, rng := make([]float64, n), seeded()
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	value = floats.Norm(v, 2)
	for i := 0; i < steps && value > 0; i++ {
		floats.Scale(1/value, v)
		apply(v)
		value = floats.Norm(v, 2)
	}
	return value
}
