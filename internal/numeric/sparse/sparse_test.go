package sparse

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// pattern has a diagonal, and the rows that below gives each column.
func pattern(n int, below func(j int) []int) (start []int, index []int32) {
	start = []int{0}
	for j := range n {
		index = append(index, int32(j))
		for _, i := range below(j) {
			if j < i && i < n {
				index = append(index, int32(i))
			}
		}
		start = append(start, len(index))
	}
	return start, index
}

// grid joins the cells of a square that are within reach steps.
func grid(side, reach int) ([]int, []int32) {
	return pattern(side*side, func(j int) (rows []int) {
		for dy := range reach + 1 {
			for dx := dy - reach; dx <= reach-dy; dx++ {
				if x := j%side + dx; 0 <= x && x < side {
					rows = append(rows, j+dy*side+dx)
				}
			}
		}
		return rows
	})
}

func analyze(tb testing.TB, start []int, index []int32) *Symbolic {
	tb.Helper()
	s, err := Analyze(tb.Context(), start, index)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// dominant returns random values that make the pattern positive definite.
func dominant(r *rand.Rand, start []int, index []int32) []float64 {
	values := make([]float64, len(index))
	for j := range len(start) - 1 {
		values[start[j]] += 0.1
		for k := start[j] + 1; k < start[j+1]; k++ {
			values[k] = r.NormFloat64()
			values[start[j]] += math.Abs(values[k])
			values[start[index[k]]] += math.Abs(values[k])
		}
	}
	return values
}

func TestAgreesWithDense(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 40 {
		n, degree := 1+r.IntN(1+12*trial), r.IntN(2+trial/3)
		start, index := pattern(n, func(int) (rows []int) {
			for range degree {
				rows = append(rows, r.IntN(n))
			}
			return rows
		})
		if trial%8 == 7 {
			start, index = grid(trial/2, 1+trial%3)
			n = len(start) - 1
		}
		f := analyze(t, start, index).NewCholesky()
		for range 2 {
			values, twin, x := dominant(r, start, index), mat.NewSymDense(n, nil), make([]float64, n)
			for j := range n {
				x[j] = r.NormFloat64()
				for k := start[j]; k < start[j+1]; k++ {
					twin.SetSym(int(index[k]), j, twin.At(int(index[k]), j)+values[k])
				}
			}
			var b mat.VecDense
			b.MulVec(twin, mat.NewVecDense(n, x))
			if err := f.Factorize(t.Context(), values); err != nil {
				t.Fatal(err)
			}
			got := b.RawVector().Data
			f.Solve(got)
			if !floats.EqualApprox(got, x, 1e-10) || dropped(f) > 0 {
				t.Fatalf("trial %d: off by %g, %d pivots dropped", trial, floats.Distance(got, x, 2), dropped(f))
			}
		}
	}
}

func TestSingularSystem(t *testing.T) {
	f := analyze(t, []int{0, 2, 3}, []int32{0, 1, 1}).NewCholesky()
	if err := f.Factorize(t.Context(), []float64{1, -1, 1}); err != nil {
		t.Fatal(err)
	}
	x := []float64{2, -2}
	f.Solve(x)
	if x[0]-x[1] != 2 || dropped(f) != 1 {
		t.Errorf("x = %v with %d pivots dropped", x, dropped(f))
	}
}

func TestFillIsSmall(t *testing.T) {
	start, index := grid(100, 1)
	if got := analyze(t, start, index).Entries(); got > 350_000 {
		t.Errorf("a grid's factor has %d entries; its band has a million", got)
	}
	start, index = pattern(4095, func(j int) []int { return []int{2*j + 1, 2*j + 2} })
	if got := analyze(t, start, index).Entries(); got > 4*4095 {
		t.Errorf("a tree's factor has %d entries", got)
	}
}

func TestCancel(t *testing.T) {
	start, index := grid(10, 1)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Analyze(ctx, start, index)
	again := analyze(t, start, index).NewCholesky().Factorize(ctx, slices.Repeat([]float64{1}, len(index)))
	if !errors.Is(err, context.Canceled) || !errors.Is(again, context.Canceled) {
		t.Errorf("errors are %v and %v", err, again)
	}
}

func BenchmarkFactorize(b *testing.B) {
	for _, reach := range []int{2, 3} {
		b.Run(fmt.Sprint("reach=", reach), func(b *testing.B) {
			start, index := grid(512, reach)
			f := analyze(b, start, index).NewCholesky()
			values := dominant(rand.New(rand.NewPCG(1, 2)), start, index)
			for b.Loop() {
				if err := f.Factorize(b.Context(), values); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(f.Flops()*float64(b.N)/float64(b.Elapsed()), "Gflop/s")
			b.ReportMetric(float64(f.Entries()), "entries")
		})
	}
}

// dropped counts the pivots that the last factorisation lost.
func dropped(f *Cholesky) (n int) {
	for _, reciprocal := range f.diagonal {
		if reciprocal == 0 {
			n++
		}
	}
	return n
}
