package warmstart

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/models"
)

var (
	norms   = []models.Norm{models.Norm1, models.Norm2, models.NormInf}
	methods = []models.Method{models.MethodDualADMM, models.MethodADMM, models.MethodAMA, models.MethodSSNAL, models.MethodGDGA}
	sieves  = []models.Sieve{models.SieveAuto, models.SieveOff, models.SieveAS, models.SieveEAS}
)

func blobs(n, dim int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 7))
	points := make([]float64, n*dim)
	for k := range points {
		points[k] = float64(k/dim%3)*2*math.Cos(float64(k%dim)) + 0.4*rng.NormFloat64()
	}
	return points
}

func optimal(t testing.TB, r Result) models.Certificate {
	t.Helper()
	if r.Certificate.Status != models.StatusOptimal {
		t.Fatalf("%+v after %d iterations", r.Certificate, r.Effort.Iterations)
	}
	return r.Certificate
}

func TestEveryRouteIsCertifiedAndAgrees(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 6} {
		for _, norm := range norms {
			for _, lambda := range []float64{0, 0.05, 0.6} {
				t.Run(fmt.Sprintf("dim=%d/p=%s/lambda=%g", dim, norm, lambda), func(t *testing.T) {
					twin := newFleet(t, blobs(150, dim, 1), dim, true, Options{Lambda: lambda, Norm: norm, Sieve: models.SieveOff, Plain: true})
					want := optimal(t, twin.solve())
					for _, sieve := range sieves {
						f := newFleet(t, blobs(150, dim, 1), dim, true, Options{Lambda: lambda, Norm: norm, Sieve: sieve})
						got := optimal(t, f.solve())
						audit(t, f.Solver, got)
						if d := distance(f.Solver, twin.Solver); d > *got.ErrorBound+*want.ErrorBound+1e-12 {
							t.Errorf("sieve %s: %g from the plain solve", sieve, d)
						}
					}
				})
			}
		}
	}
}

// One suite for every method: cold, warm through edits, far from zero, with a
// dead band, and at its limits.
func TestEveryMethodUnderEverySieve(t *testing.T) {
	for _, method := range methods {
		for _, sieve := range sieves {
			t.Run(fmt.Sprintf("%s/%s", method, sieve), func(t *testing.T) {
				for k, norm := range norms {
					opt := Options{Lambda: []float64{0.1, 1, 0.4}[k], Norm: norm, Method: method, Sieve: sieve}
					f := newFleet(t, blobs(80, 1+k, 3), 1+k, true, opt)
					r := f.solve()
					audit(t, f.Solver, optimal(t, r))
					if r.Effort.Name != method {
						t.Errorf("reported %s", r.Effort.Name)
					}
					f.remove(2)
					f.set(5, blobs(1, 1+k, 4))
					audit(t, f.Solver, optimal(t, f.solve()))

					opt.Beta = 0.05
					must(t, f.SetOptions(opt))
					audit(t, f.Solver, optimal(t, f.solve()))
				}
				far := synth.Moons(100, 1)
				floats.AddConst(1e8, far)
				for _, lambda := range []float64{1, 1e9} {
					optimal(t, newFleet(t, far, 2, true, Options{Lambda: lambda, Method: method, Sieve: sieve}).solve())
				}
				hard := moons(t, 1000, true, Options{Lambda: 1, Method: method, Sieve: sieve, MaxIterations: 1})
				c := hard.solve().Certificate
				if audit(t, hard.Solver, c); c.Status != models.StatusIterationLimit {
					t.Errorf("one iteration gave %s", c.Status)
				}
			})
		}
	}
}

func TestDeadBandForEveryPairOfNorms(t *testing.T) {
	for _, p := range norms {
		for k, s := range norms {
			opt := Options{Lambda: 0.3, Norm: p, Beta: []float64{0.1, 1, 10}[k], BetaNorm: s}
			f := newFleet(t, blobs(90, 3, 2), 3, true, opt)
			audit(t, f.Solver, optimal(t, f.solve()))
			f.set(3, []float64{1, 1, 1})
			f.remove(4)
			f.set(90, []float64{0, 0.5, 0})
			warm := optimal(t, f.solve())
			audit(t, f.Solver, warm)

			opt.Sieve = models.SieveAS
			cold := rebuilt(t, f.Solver, opt)
			r, err := cold.Solve(t.Context())
			must(t, err)
			audit(t, cold, r.Certificate)
			if d := distance(f.Solver, cold); d > *warm.ErrorBound+*optimal(t, r).ErrorBound {
				t.Errorf("p %s, s %s: warm and cold lie %g apart", p, s, d)
			}
		}
	}
}

func TestDeadBandThatSwallowsTheDataSaysSo(t *testing.T) {
	for k, s := range norms {
		f := newFleet(t, blobs(90, 2, 2), 2, true, Options{Lambda: 1, Beta: []float64{5, 50, 500}[k], BetaNorm: s})
		r := f.solve()
		audit(t, f.Solver, r.Certificate)
		if c := optimal(t, r); c.Objective != 0 || len(r.Notes) != 1 || !slices.Equal(f.X(5), f.data[5]) {
			t.Errorf("s %s: objective %g, notes %q, x %v for %v", s, c.Objective, r.Notes, f.X(5), f.data[5])
		}
	}
}

func TestCoresDoNotChangeTheResult(t *testing.T) {
	one, many := moons(t, 6000, true, Options{Lambda: 1, Tolerance: 1e-3, Threads: 1}), moons(t, 6000, true, Options{Lambda: 1, Tolerance: 1e-3, Threads: 5})
	a, b := optimal(t, one.solve()), optimal(t, many.solve())
	audit(t, many.Solver, b)
	if a.Objective != b.Objective || a.Gap != b.Gap || distance(one.Solver, many.Solver) != 0 {
		t.Errorf("one core gave %+v, five %+v", a, b)
	}
}

func TestDataFarFromZero(t *testing.T) {
	points := synth.Moons(400, 3)
	near := newFleet(t, points, 2, true, Options{Lambda: 1})
	for k := range points {
		points[k] += 1e8
	}
	far := newFleet(t, points, 2, true, Options{Lambda: 1})
	if a, b := optimal(t, near.solve()), optimal(t, far.solve()); math.Abs(a.Objective-b.Objective) > 2e-6*a.Objective || near.Labels() != far.Labels() {
		t.Errorf("objective %g and %d clusters, but %g and %d near 1e8", a.Objective, near.Labels(), b.Objective, far.Labels())
	}
}

func TestRowsThatBecomeNearlyEqual(t *testing.T) {
	for _, sieve := range sieves {
		for _, step := range []float64{0, 1e-11} {
			f := newFleet(t, blobs(40, 2, 1), 2, false, Options{Lambda: 1, Sieve: sieve})
			f.solve()
			for i := range 40 {
				f.set(i, []float64{0.1, 0.7 + step*float64(i)})
			}
			if c := optimal(t, f.solve()); c.Objective > 1e4*step*step {
				t.Errorf("sieve %s, step %g: objective %g", sieve, step, c.Objective)
			}
		}
	}
}

func TestLimitsAreStatusesWithTrueGaps(t *testing.T) {
	for _, sieve := range sieves {
		for want, opt := range map[models.Status]Options{
			models.StatusIterationLimit: {Lambda: 1, Sieve: sieve, MaxIterations: 1},
			models.StatusTimeLimit:      {Lambda: 1, Sieve: sieve, TimeLimit: time.Nanosecond},
		} {
			f := moons(t, 1000, true, opt)
			r := f.solve()
			audit(t, f.Solver, r.Certificate)
			if r.Certificate.Status != want || r.Effort.Iterations > 1 {
				t.Errorf("sieve %s: %s after %d iterations, want %s", sieve, r.Certificate.Status, r.Effort.Iterations, want)
			}
		}
	}
}

func TestCancelledSolveLosesNothing(t *testing.T) {
	f := moons(t, 2500, false, Options{Lambda: 1, Tolerance: 1e-4})
	f.solve()
	f.set(0, []float64{40, 40})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := f.Solve(ctx); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	r := f.solve()
	audit(t, f.Solver, optimal(t, r))
	if !r.All || f.Size(f.Label(0)) != 1 {
		t.Errorf("all %t, and the row that left shares a cluster of %d", r.All, f.Size(f.Label(0)))
	}
}

func TestBadArgumentsAreReportedAndIgnored(t *testing.T) {
	f := moons(t, 50, true, Options{Lambda: 1})
	want := f.solve().Certificate
	for name, edit := range map[string]func(){
		"NaN":         func() { f.SetRow(1, []float64{math.NaN(), 0}) },
		"overflow":    func() { f.SetRow(1, []float64{1e200, 0}) },
		"short":       func() { f.SetRow(1, []float64{0}) },
		"loop":        func() { f.SetEdge(1, 1, 1) },
		"missing end": func() { f.SetEdges([]models.Edge{{From: 1, To: 99, Weight: 1}}) },
		"negative":    func() { f.SetEdge(1, 2, -1) },
	} {
		edit()
		if _, err := f.Solve(t.Context()); !errors.Is(err, models.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
		if got := f.solve().Certificate; got.Objective < want.Dual*(1-1e-12) || got.Dual > want.Objective*(1+1e-12) {
			t.Errorf("%s changed the problem", name)
		}
	}
}

func TestBadOptionsGiveTheSharedError(t *testing.T) {
	for _, opt := range []Options{{Method: "simplex"}, {Tolerance: -1}, {Tolerance: math.NaN()}, {MaxIterations: -1}, {TimeLimit: -1}} {
		_, want := fuse.Resolve(opt.shared())
		if _, err := New(1, opt); !errors.Is(err, models.ErrInvalid) || err.Error() != want.Error() {
			t.Errorf("%+v: got %v, want %v", opt, err, want)
		}
	}
}

func TestBoundIsTrueAndTight(t *testing.T) {
	f := moons(t, 3000, false, Options{Lambda: 3})
	f.solve()
	noisy := rebuilt(t, f.Solver, f.opt)
	rng := rand.New(rand.NewPCG(1, 1))
	var rows []int32
	var values []float64
	for i, a := range f.data {
		rows, values = append(rows, int32(i)), append(values, a[0]+0.01*rng.NormFloat64(), a[1]+0.01*rng.NormFloat64())
		noisy.SetRow(i, values[2*i:])
	}
	r, err := noisy.Solve(t.Context())
	must(t, err)
	plain := 0.01 * math.Sqrt(6000)
	bound := f.Bound(t.Context(), rows, values, plain/4)
	if truth := distance(f.Solver, noisy); bound < truth-*r.Certificate.ErrorBound || bound > plain/4 {
		t.Errorf("bound %g, true distance %g, ‖Δ‖ %g", bound, truth, plain)
	}
}

func FuzzUnmarshal(f *testing.F) {
	for _, beta := range []float64{0, 0.1} {
		small := moons(f, 12, true, Options{Lambda: 1, Beta: beta, MaxIterations: 50})
		small.solve()
		state, err := small.MarshalBinary()
		must(f, err)
		f.Add(state)
	}
	f.Fuzz(func(t *testing.T, state []byte) {
		var s Solver
		if s.UnmarshalBinary(state) != nil {
			return
		}
		must(t, s.SetOptions(Options{Lambda: 1, MaxIterations: 20}))
		r, err := s.Solve(t.Context())
		if err != nil {
			return
		}
		c := r.Certificate
		dual, size := dualValue(&s)
		if rounding := 1e-10 * (size + c.Objective); dual > c.Objective+rounding || c.Dual > dual+rounding {
			t.Errorf("certified [%v, %v], but the dual's value is %v", c.Dual, c.Objective, dual)
		}
	})
}

// Flows that are left from earlier rows never quite reach 0.
func TestRowsThatHaveBecomeEqualAreOptimal(t *testing.T) {
	for _, rows := range []int{5, 40, 300} {
		f := moons(t, rows, false, Options{Lambda: 0.3})
		f.solve()
		for i := range rows {
			f.set(i, []float64{0.1, 7})
		}
		r := f.solve()
		audit(t, f.Solver, optimal(t, r))
		if r.Certificate.Objective != 0 || r.Certificate.Gap != 0 {
			t.Errorf("%d rows: %+v", rows, r.Certificate)
		}
	}
}
