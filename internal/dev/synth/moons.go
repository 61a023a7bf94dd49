// Package synth generates the seeded data of tests and benchmarks, and scores their answers.
package synth

import (
	"math"
	"math/rand/v2"
	"slices"
)

// moonNoise is the σ at which the two moons nearly touch.
const moonNoise = 0.1

// Moons returns n points, x then y, on two interleaved unit half-circles with
// Gaussian noise of σ = moonNoise. Even rows lie on the upper one.
func Moons(n int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	points := make([]float64, 0, 2*n)
	for i := range n {
		y, x := math.Sincos(math.Pi * float64(i/2) / float64(max((n-1)/2, 1)))
		if i%2 == 1 {
			x, y = 1-x, 0.5-y
		}
		points = append(points, x+moonNoise*rng.NormFloat64(), y+moonNoise*rng.NormFloat64())
	}
	return points
}

// WideMoons returns Moons with further columns of noise alone, dim in all.
func WideMoons(n, dim int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 1))
	points := make([]float64, 0, dim*n)
	for point := range slices.Chunk(Moons(n, seed), 2) {
		points = append(points, point...)
		for range dim - 2 {
			points = append(points, moonNoise*rng.NormFloat64())
		}
	}
	return points
}
