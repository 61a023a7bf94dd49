package dense

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestSolveInvertsOnTheRange(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		n, rank  int
		definite bool
	}{{1, 1, false}, {3, 9, true}, {30, 40, false}, {30, 40, true}, {4, 2, false}} {
		a := mat.NewDense(c.n, c.rank, nil)
		a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
		var square mat.Dense
		square.Mul(a, a.T())
		m := NewTriangle(c.n)
		for i := range c.n {
			copy(m.Row(i), square.RawRowView(i))
		}
		if c.definite {
			m.FactorDefinite()
		} else if full := m.Factor(t.Context()); full != (c.rank >= c.n) {
			t.Errorf("%+v: full rank is %v", c, full)
		}
		b := mat.Col(nil, 0, a)
		x := slices.Clone(b)
		m.Solve(x)
		var back mat.VecDense
		back.MulVec(&square, mat.NewVecDense(c.n, x))
		if !floats.EqualApprox(back.RawVector().Data, b, 1e-9) {
			t.Errorf("%+v: Ax = %v, want %v", c, back.RawVector().Data, b)
		}
	}
}
