package models

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestRidgeLossMatchesItsMatrixForm(t *testing.T) {
	rng, loss := rand.New(rand.NewPCG(1, 1)), RidgeLoss{Gamma: 0.3}
	random := func() []float64 { return []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()} }
	for _, a := range [][]float64{random(), random(), {0, 0, 0}} {
		z, v, y := random(), random(), rng.NormFloat64()
		h, c := mat.NewDense(3, 3, nil), mat.NewVecDense(3, nil)
		for k := range a {
			for l := range a {
				h.Set(k, l, a[k]*a[l])
			}
			h.Set(k, k, h.At(k, k)+loss.Gamma)
			c.SetVec(k, y*a[k]-v[k])
		}
		var x mat.VecDense
		if err := x.SolveVec(h, c); err != nil {
			t.Fatal(err)
		}
		row, want := append(a, y), (mat.Dot(c, &x)-y*y)/2
		if got := loss.Conjugate(v, row); math.Abs(got-want) > 1e-12 {
			t.Errorf("the conjugate is %v, want %v", got, want)
		}
		if got, want := loss.Gap(z, v, row), loss.Value(z, row)+want+dot(z, v); math.Abs(got-want) > 1e-12 {
			t.Errorf("the gap is %v, want %v", got, want)
		}
	}
}
