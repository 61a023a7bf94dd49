package trend

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fusestream/fusestream/models"
)

// wave returns a noisy series, with uneven steps and a few long gaps if asked.
func wave(seed uint64, n int, uneven bool) (t, y []float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	var at float64
	for i := range n {
		at++
		if uneven {
			at += 2*rng.Float64() - 0.9
			if rng.IntN(n) < 3 {
				at += 300
			}
		}
		phase := float64(i) / float64(n)
		t, y = append(t, at), append(y, 3*math.Sin(40*phase*phase)+math.Floor(3*phase)+0.5*rng.NormFloat64())
	}
	return t, y
}

func solved(t *testing.T, s *Solver, times, y []float64, opt Options) Result {
	t.Helper()
	res, err := s.Solve(t.Context(), times, y, opt)
	if c := res.Certificate; err != nil || c.Status != models.StatusOptimal || c.Gap > 1e-6*c.Objective {
		t.Fatalf("%d values, %+v: %+v after %d iterations, %v", len(y), opt, c, res.Effort.Iterations, err)
	}
	return res
}

// difference returns D⁽ᵏ⁺¹⁾x, straight from its definition.
func difference(t, x []float64, order int) []float64 {
	var steps []float64
	for i := 1; i < len(t); i++ {
		steps = append(steps, t[i]-t[i-1])
	}
	slices.Sort(steps)
	median, d := (steps[len(steps)/2]+steps[(len(steps)-1)/2])/2, slices.Clone(x)
	for m := 1; m <= order+1; m++ {
		for i := range len(d) - 1 {
			d[i] = d[i+1] - d[i]
			if m <= order {
				d[i] *= float64(m) * median / (t[i+m] - t[i])
			}
		}
		d = d[:len(d)-1]
	}
	return d
}

func objective(t, y, x []float64, opt Options) float64 {
	return math.Pow(floats.Distance(x, y, 2), 2)/2 + opt.Lambda*floats.Norm(difference(t, x, opt.Order), 1)
}

// denseDual returns the value of the u with Dᵀu = y − x, shrunk to be feasible.
func denseDual(tb testing.TB, t, y, x []float64, opt Options) float64 {
	n := len(y)
	transposed := mat.NewDense(n, n-opt.Order-1, nil)
	for i := range n {
		unit := make([]float64, n)
		unit[i] = 1
		transposed.SetRow(i, difference(t, unit, opt.Order))
	}
	var u, v mat.VecDense
	if err := u.SolveVec(transposed, mat.NewVecDense(n, floats.SubTo(make([]float64, n), y, x))); err != nil {
		tb.Fatal(err)
	}
	u.ScaleVec(min(1, opt.Lambda/u.Norm(math.Inf(1))), &u)
	v.MulVec(transposed, &u)
	return mat.Dot(mat.NewVecDense(n, y), &v) - mat.Dot(&v, &v)/2
}

func agree(t *testing.T, a, b models.Certificate) {
	t.Helper()
	if slack := 1e-10 * a.Objective; a.Dual > b.Objective+slack || b.Dual > a.Objective+slack {
		t.Fatalf("%+v contradicts %+v", a, b)
	}
}

func TestMethodsAgreeWithTheDefinition(t *testing.T) {
	for seed := range uint64(24) {
		times, y := wave(seed, 20+int(seed), false)
		for i := range times {
			times[i] += 0.3 * math.Sin(float64(i*i))
		}
		opt := Options{Order: int(seed % 4), Lambda: math.Pow(3, float64(seed/4)-3)}
		want := solved(t, new(Solver), times, y, opt).Certificate
		for opt.Method = range methods {
			res := solved(t, new(Solver), times, y, opt)
			agree(t, res.Certificate, want)
			if p := objective(times, y, res.X, opt); math.Abs(p/res.Certificate.Objective-1) > 1e-9 {
				t.Errorf("%+v: the objective is %v, and %v is claimed", opt, p, res.Certificate.Objective)
			}
			if dual := denseDual(t, times, y, res.X, opt); math.Abs(res.Certificate.Dual/dual-1) > 1e-9 {
				t.Errorf("%+v: the dual value is %v, and %v is claimed", opt, dual, res.Certificate.Dual)
			}
		}
	}
}

func TestEveryPenaltyIsCertified(t *testing.T) {
	for order := range maxOrder + 1 {
		for _, uneven := range []bool{false, true} {
			times, y := wave(1, 3000, uneven)
			var warm Solver
			for _, lambda := range []float64{0, 1e-9, 0.01, 1, 100, 1e4, 1e7, 1e10, 1e13, 1e100, 10} {
				opt := Options{Order: order, Lambda: lambda}
				agree(t, solved(t, new(Solver), times, y, opt).Certificate, solved(t, &warm, times, y, opt).Certificate)
			}
		}
	}
}

// Time reversed, the problem is the same and every rounding error is another.
func TestLongSeriesAtHighOrders(t *testing.T) {
	times, y := wave(2, 100_000, false)
	reversed := slices.Clone(y)
	slices.Reverse(reversed)
	for _, opt := range []Options{{Order: 2, Lambda: 1e10}, {Order: 3, Lambda: 1e14}} {
		agree(t, solved(t, new(Solver), times, y, opt).Certificate, solved(t, new(Solver), nil, reversed, opt).Certificate)
	}
}

func TestLongGapsInTime(t *testing.T) {
	for seed := range uint64(20) {
		times, y := wave(seed, 300, false)
		for i := range times {
			times[i] += 1e4 * float64(i/70)
		}
		solved(t, new(Solver), times, y, Options{Order: 3, Lambda: math.Pow(2, float64(seed)-8)})
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	times, y := wave(3, 500, true)
	for order := range maxOrder + 1 {
		want := solved(t, new(Solver), times, y, Options{Order: order, Lambda: 20}).Certificate.Objective
		for _, c := range []struct{ scale, offset float64 }{{1, 1e8}, {1e-6, 0}} {
			var at, moved []float64
			for i, v := range y {
				at, moved = append(at, 1.7e9+3600*times[i]), append(moved, v*c.scale+c.offset)
			}
			got := solved(t, new(Solver), at, moved, Options{Order: order, Lambda: 20 * c.scale}).Certificate.Objective
			if math.Abs(got/c.scale/c.scale/want-1) > 1e-6 {
				t.Errorf("order %d, %+v: objective %v, want %v", order, c, got, want)
			}
		}
	}
}

func TestPolynomialsAndShortSeriesAreUnchanged(t *testing.T) {
	times, y := []float64{0, 1, 2, 10, 11}, []float64{0, 2, 4, 20, 22}
	for method := range methods {
		for _, lambda := range []float64{0, 1e-20, 1, 1e50} {
			for n := range len(y) + 1 {
				var s Solver
				if res := solved(t, &s, times[:n], y[:n], Options{Order: 1, Lambda: lambda, Method: method}); !slices.Equal(res.X, y[:n]) || s.Knots() != nil {
					t.Errorf("%s, λ = %g: %v with knots %v", method, lambda, res.X, s.Knots())
				}
			}
		}
	}
}

func TestDynamicEqualsTautString(t *testing.T) {
	for seed := range uint64(50) {
		_, y := wave(seed, 2+5*int(seed), false)
		lambda, got, want := math.Pow(2, float64(seed%10)-4), make([]float64, len(y)), make([]float64, len(y))
		tautString(want, y, lambda, math.MaxInt/2)
		dynamic(got, y, lambda, 0)
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-10 }) {
			t.Fatalf("seed %d: %v, want %v", seed, got, want)
		}
	}
}

// A smooth curve under a large λ is the taut string's worst case.
func TestLevelsOfASmoothCurve(t *testing.T) {
	y := make([]float64, 200_000)
	for i := range y {
		y[i] = math.Sin(float64(i) / 20_000)
	}
	if done, _ := tautString(make([]float64, len(y)), y, 10, len(y)); done == 0 || done == len(y) {
		t.Errorf("the taut string fixed %d values, and should hand over part of the way", done)
	}
	solved(t, new(Solver), nil, y, Options{Lambda: 10})
}

func TestSlidingWindowChangesLittle(t *testing.T) {
	const window, slides = 10_000, 20
	for order := range maxOrder + 1 {
		times, y := wave(4, window+slides, order%2 == 1)
		opt := Options{Order: order, Lambda: 2 * math.Pow(4, float64(order))}
		var s Solver
		last, changed := slices.Clone(solved(t, &s, times[:window], y[:window], opt).X), 0
		for i := 1; i <= slides; i++ {
			at, values := times[i:][:window], y[i:][:window]
			res := solved(t, &s, at, values, opt)
			agree(t, res.Certificate, solved(t, new(Solver), at, values, opt).Certificate)
			if p := objective(at, values, res.X, opt); math.Abs(p/res.Certificate.Objective-1) > 1e-8 {
				t.Fatalf("order %d: the objective is %v, and %v is claimed", order, p, res.Certificate.Objective)
			}
			for j, x := range last[1:] {
				if x != res.X[j] {
					changed++
				}
			}
			copy(last, res.X)
		}
		if changed > slides*window/4 {
			t.Errorf("order %d: %d values changed at each slide", order, changed/slides)
		}
	}
}

func TestLimits(t *testing.T) {
	times, y := wave(5, 2000, false)
	want := solved(t, new(Solver), times, y, Options{Order: 2, Lambda: 1e3}).Certificate
	for method := range methods {
		for status, opt := range map[models.Status]Options{models.StatusIterationLimit: {MaxIterations: 2}, models.StatusTimeLimit: {TimeLimit: 1}} {
			opt.Order, opt.Lambda, opt.Method = 2, 1e3, method
			res, err := new(Solver).Solve(t.Context(), times, y, opt)
			if err != nil || res.Certificate.Status != status {
				t.Errorf("%+v: %+v, %v", opt, res.Certificate, err)
			}
			agree(t, res.Certificate, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := new(Solver).Solve(ctx, times, y, Options{}); err == nil {
		t.Error("a cancelled solve succeeded")
	}
}

func BenchmarkCold(b *testing.B) {
	times, y := wave(1, 100_000, false)
	for order := 1; order <= maxOrder; order++ {
		for _, length := range []float64{3, 30, 300, 3000} {
			b.Run(fmt.Sprintf("order=%d/piece=%g", order, length), func(b *testing.B) {
				for b.Loop() {
					var s Solver
					res, _ := s.Solve(b.Context(), times, y, Options{Order: order, Lambda: 0.2 * math.Pow(length, float64(order)+0.5)})
					b.ReportMetric(float64(res.Effort.Iterations), "rounds")
					b.ReportMetric(float64(len(s.Knots())), "knots")
					b.ReportMetric(1e6*res.Certificate.Gap/res.Certificate.Objective, "ppm")
				}
			})
		}
	}
}

func BenchmarkSlide(b *testing.B) {
	const window = 10_000
	times, y := wave(1, 2*window, false)
	for _, opt := range []Options{{Order: 1, Lambda: 10}, {Order: 2, Lambda: 5000}} {
		b.Run(fmt.Sprint("order=", opt.Order), func(b *testing.B) {
			var s Solver
			var i, rounds int
			for ; b.Loop(); i++ {
				res, _ := s.Solve(b.Context(), times[i%window:][:window], y[i%window:][:window], opt)
				rounds += res.Effort.Iterations
			}
			b.ReportMetric(float64(rounds)/float64(i), "rounds")
		})
	}
}
