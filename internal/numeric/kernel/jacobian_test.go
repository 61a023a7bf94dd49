package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

func gaussian(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for k := range v {
		v[k] = rng.NormFloat64()
	}
	return v
}

func TestJacobianMatchesFiniteDifferences(t *testing.T) {
	const n, h = 5, 1e-7
	rng := rand.New(rand.NewPCG(1, 1))
	for _, ball := range []models.Norm{models.Norm1, models.Norm2, models.NormInf} {
		for range 50 {
			at, along, radius := gaussian(rng, n), gaussian(rng, n), 5*rng.Float64()
			projected, moved := slices.Clone(at), floats.AddScaledTo(make([]float64, n), at, h, along)
			Project(projected, ball, radius)
			Project(moved, ball, radius)
			diagonal, rank := make([]float64, n), make([]float64, n)
			Jacobian(diagonal, rank, at, projected, projected, ball, radius)
			for k := range n {
				got, want := diagonal[k]*along[k]-rank[k]*floats.Dot(rank, along), (moved[k]-projected[k])/h
				if !(math.Abs(got-want) < 1e-5) {
					t.Fatalf("ball %v of radius %g at %v: slope %g, want %g", ball, radius, at, got, want)
				}
			}
		}
	}
}

func TestIncidence(t *testing.T) {
	ends, y, v := []int32{0, 1, 2, 1}, make([]float64, 4), []float64{1, 0, 0, 0, 0, 0}
	Differences(y, []float64{1, 2, 4, 8, 16, 32}, ends, 2)
	AddFlows(v, y, ends, 2)
	if !slices.Equal(y, []float64{-3, -6, 12, 24}) || !slices.Equal(v, []float64{-2, -6, -9, -18, 12, 24}) {
		t.Errorf("Bx = %v, and v = %v", y, v)
	}
}
