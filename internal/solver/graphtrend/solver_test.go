package graphtrend

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fusestream/fusestream/models"
)

// picture returns a noisy disc on a slope, on a grid whose weights lie in
// [1, 1 + uneven].
func picture(order, side int, uneven float64) *Solver {
	rng, s := rand.New(rand.NewPCG(1, 2)), New(1, order)
	for i := range side * side {
		row, col := float64(i/side)/float64(side), float64(i%side)/float64(side)
		y := row + 0.1*rng.NormFloat64()
		if math.Hypot(row-0.5, col-0.5) < 0.3 {
			y++
		}
		s.SetRow(i, []float64{y})
		if i%side > 0 {
			s.SetEdge(i, i-1, 1+uneven*rng.Float64())
		}
		if i >= side {
			s.SetEdge(i, i-side, 1+uneven*rng.Float64())
		}
	}
	return s
}

func solve(t *testing.T, s *Solver, opt Options) Result {
	t.Helper()
	res, err := s.Solve(t.Context(), opt)
	if err != nil || res.Certificate.Status != models.StatusOptimal {
		t.Fatalf("%+v: %+v, %v", opt, res, err)
	}
	return res
}

// checkProof recomputes the certificate with dense matrices, and returns Dx.
func checkProof(t *testing.T, s *Solver, lambda float64, res Result) []float64 {
	t.Helper()
	col := s.columns[0]
	incidence := mat.NewDense(len(s.edges), len(col.y), nil)
	for k, e := range s.edges {
		incidence.Set(k, int(e.From), e.Weight)
		incidence.Set(k, int(e.To), -e.Weight)
	}
	d := new(mat.Dense)
	d.Mul(incidence.T(), incidence)
	if s.order == 2 {
		laplacian := d
		d = new(mat.Dense)
		d.Mul(incidence, laplacian)
	}
	var dx, v mat.VecDense
	dx.MulVec(d, mat.NewVecDense(len(col.x), col.x))
	v.MulVec(d.T(), mat.NewVecDense(len(col.u), col.u))
	v.ScaleVec(lambda, &v)
	primal := math.Pow(floats.Distance(col.x, col.y, 2), 2)/2 + lambda*dx.Norm(1)
	dual := floats.Dot(col.y, v.RawVector().Data) - mat.Dot(&v, &v)/2
	c := res.Certificate
	if math.Abs(primal-c.Objective) > 1e-9*primal || math.Abs(dual-c.Dual) > 1e-9*primal ||
		floats.Norm(col.u, math.Inf(1)) > 1 || !floats.EqualApprox(col.v, v.RawVector().Data, 1e-9) {
		t.Fatalf("the certificate is %+v, and the dense one has %v and %v", c, primal, dual)
	}
	return dx.RawVector().Data
}

func TestProofAndKnots(t *testing.T) {
	for order := 1; order <= 2; order++ {
		for method := range methods {
			s := picture(order, 9, 1)
			res := solve(t, s, Options{Lambda: 0.02, Method: method, Tolerance: 1e-10})
			knots := floats.Count(func(dx float64) bool { return math.Abs(dx) > 1e-5 }, checkProof(t, s, 0.02, res))
			if knots == 0 || math.Abs(float64(res.Knots-knots)) > 1 {
				t.Errorf("order %d, %s: %d knots, want %d", order, method, res.Knots, knots)
			}
		}
	}
}

func TestEveryLambda(t *testing.T) {
	for order := 1; order <= 2; order++ {
		warm := picture(order, 40, 3)
		for _, lambda := range []float64{0, 1e-9, 1e-3, 0.1, 1, 10, 100, 1e3, 1e4, 1e9, 1e150, 1, 0} {
			cold := solve(t, picture(order, 40, 3), Options{Lambda: lambda})
			got := solve(t, warm, Options{Lambda: lambda})
			if a, b := cold.Certificate, got.Certificate; a.Dual > b.Objective*(1+1e-12) || b.Dual > a.Objective*(1+1e-12) {
				t.Errorf("order %d, λ = %g: cold %+v, warm %+v", order, lambda, a, b)
			}
			if col := warm.columns[0]; lambda == 0 && !slices.Equal(col.x, col.y) ||
				lambda >= 1e9 && (got.Knots > 0 || floats.Min(col.x) != floats.Max(col.x)) {
				t.Errorf("order %d, λ = %g: the fit is not exact", order, lambda)
			}
		}
	}
}

func TestUnitsAndDegenerateData(t *testing.T) {
	for order := 1; order <= 2; order++ {
		for method := range methods {
			want := solve(t, picture(order, 8, 0), Options{Lambda: 0.05}).Certificate.Objective
			for _, c := range []struct{ factor, offset float64 }{{1e-6, 0}, {1e100, 0}, {1, 1e8}, {0, 0.1}} {
				s := picture(order, 8, 0)
				floats.Scale(c.factor, s.columns[0].y)
				floats.AddConst(c.offset, s.columns[0].y)
				got := solve(t, s, Options{Lambda: 0.05 * c.factor, Method: method}).Certificate.Objective
				if want := want * c.factor * c.factor; math.Abs(got-want) > 2e-6*want {
					t.Errorf("order %d, %s, %+v: objective %g, want %g", order, method, c, got, want)
				}
			}
			solve(t, New(2, order), Options{Lambda: 1, Method: method})
			solve(t, picture(order, 1, 0), Options{Lambda: 1, Method: method})
			solve(t, picture(order, 8, 0), Options{Lambda: 1e12, Method: method})
		}
	}
}

func TestSmallChangeStaysLocal(t *testing.T) {
	const side = 100
	for order := 1; order <= 2; order++ {
		s, opt := picture(order, side, 0), Options{Lambda: 0.03 / math.Pow(4, float64(order-1))}
		solve(t, s, opt)
		before := slices.Clone(s.columns[0].x)
		if res := solve(t, s, opt); res.Effort.Iterations > 0 || !slices.Equal(before, s.columns[0].x) {
			t.Errorf("order %d: no change took %d iterations, or moved the fit", order, res.Effort.Iterations)
		}
		s.SetRow(50*side+50, []float64{3})
		solve(t, s, opt)
		floats.Sub(before, s.columns[0].x)
		if moved := floats.Count(func(d float64) bool { return d != 0 }, before); moved == 0 || moved > side*side/patchShare {
			t.Errorf("order %d: %d rows moved", order, moved)
		}
	}
}

func TestEditsAgreeWithAMap(t *testing.T) {
	const rows = 8
	rng, s, twin := rand.New(rand.NewPCG(3, 4)), New(1, 2), map[[2]int]float64{}
	s.SetRow(rows-1, []float64{1})
	for range 2000 {
		i := rng.IntN(rows - 1)
		j, w := i+1+rng.IntN(rows-1-i), float64(rng.IntN(4))
		switch rng.IntN(8) {
		case 0:
			s.RemoveRow(i)
			for k := range rows {
				twin[[2]int{min(i, k), max(i, k)}] = 0
			}
		case 1:
			var want []models.Edge
			for k := range rows * rows {
				if w := twin[[2]int{k / rows, k % rows}]; w > 0 {
					want = append(want, models.Edge{From: int32(k / rows), To: int32(k % rows), Weight: w})
				}
			}
			s.commit()
			if !slices.Equal(s.edges, want) {
				t.Fatalf("edges are %v, want %v", s.edges, want)
			}
		default:
			s.SetEdge(j, i, w)
			twin[[2]int{i, j}] = w
		}
	}
}

func TestLimits(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for method := range methods {
		s := picture(2, 10, 1)
		if _, err := s.Solve(ctx, Options{Lambda: 0.1, Method: method}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: cancelling gave %v", method, err)
		}
		for status, opt := range map[models.Status]Options{
			models.StatusIterationLimit: {Lambda: 0.1, Method: method, MaxIterations: 3},
			models.StatusTimeLimit:      {Lambda: 0.1, Method: method, TimeLimit: 1},
		} {
			res, err := s.Solve(t.Context(), opt)
			if err != nil || res.Certificate.Status != status {
				t.Fatalf("%s: %+v, %v; want %s", method, res, err, status)
			}
			checkProof(t, s, 0.1, res)
		}
	}
}

func TestCrossValidateLeavesTheSolverAsItWas(t *testing.T) {
	s := picture(1, 20, 1)
	solve(t, s, Options{Lambda: 0.1})
	before, _ := s.MarshalBinary()
	lambda, rms, err := s.CrossValidate(t.Context())
	if err != nil || lambda <= 0 || rms < 0.1 || rms > 0.3 { // the noise alone is 0.1
		t.Errorf("λ = %g with error %g, %v", lambda, rms, err)
	}
	if after, _ := s.MarshalBinary(); !slices.Equal(before, after) {
		t.Error("the state changed")
	}
}

func TestStallNamesTheWeights(t *testing.T) {
	s := picture(2, 10, 0)
	for i := 11; i < 90; i += 13 {
		s.SetEdge(i, i+1, 1e8)
	}
	res, err := s.Solve(t.Context(), Options{Lambda: 0.1})
	if err != nil || res.Certificate.Status != models.StatusStalled || len(res.Notes) != 1 {
		t.Errorf("got %+v, %v", res, err)
	}
}

func FuzzUnmarshal(f *testing.F) {
	data, err := picture(2, 3, 1).MarshalBinary()
	if err != nil {
		f.Fatal(err)
	}
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		if s := New(1, 2); s.UnmarshalBinary(data) == nil {
			if _, err := s.Solve(t.Context(), Options{Lambda: 1, MaxIterations: 300}); err != nil {
				t.Fatal(err)
			}
		}
	})
}
