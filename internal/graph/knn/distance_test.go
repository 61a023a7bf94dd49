package knn

import (
	"math/rand/v2"
	"testing"
)

func TestFastDistancesAgreeToTheBit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	normal := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64()
		}
		return v
	}
	box := func(dim int) []float64 {
		b := normal(2 * dim)
		for c := range dim {
			b[c], b[dim+c] = min(b[c], b[dim+c]), max(b[c], b[dim+c])
		}
		return b
	}
	for dim := 1; dim <= 51; dim++ {
		for n := range 35 {
			q, points, got := normal(dim), normal(n*dim), make([]float64, n)
			dist2All(got, q, points)
			for i, d := range got {
				if want := Dist2(q, points[i*dim:]); d != want {
					t.Fatalf("point %d of %d in %d columns: %v, want %v", i, n, dim, d, want)
				}
			}
			a, b := box(dim), box(dim)
			if toA, toB := boxesDist2(q, a, b); toA != boxDist2(q, a) || toB != boxDist2(q, b) {
				t.Fatalf("boxes in %d columns: %v and %v, want %v and %v", dim, toA, toB, boxDist2(q, a), boxDist2(q, b))
			}
		}
	}
}
