package lasso

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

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
