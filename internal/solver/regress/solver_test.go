package regress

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

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

var norms = []models.Norm{models.Norm1, models.Norm2, models.NormInf}

// twoRegimes returns n rows on a ring with chords, of which each half follows its
// own model. The first feature is multiplied by unit.
func twoRegimes(n int, unit float64) *Solver {
	rng, s := rand.New(rand.NewPCG(1, 2)), New(3)
	for i := range n {
		a, b, slope := 2+rng.NormFloat64(), rng.NormFloat64(), float64(2*(2*i/n)-1)
		s.SetRow(int32(i), []float64{unit * a, b, 1, slope*a + b + 0.1*rng.NormFloat64()})
	}
	for i := range n {
		for _, hop := range []int{1, 2, 5} {
			s.SetEdge(i, (i+hop)%n, 0.5+rng.Float64())
		}
	}
	return s
}

func options() Options {
	return Options{Lambda: 0.3, Gamma: 0.1, Norm: models.Norm2, BetaNorm: models.Norm1, Method: models.MethodAuto, Tolerance: 1e-6}
}

func solve(t *testing.T, s *Solver, opt Options) Result {
	t.Helper()
	res, err := s.Solve(t.Context(), opt)
	if err != nil || res.Certificate.Status != models.StatusOptimal {
		t.Fatalf("%+v: %+v, %v", opt, res, err)
	}
	return res
}

// checkByDefinition works out the objective and the dual value the plain way.
func checkByDefinition(t *testing.T, s *Solver, opt Options, c models.Certificate) {
	t.Helper()
	loss, v := models.RidgeLoss{Gamma: opt.Gamma}, make([]float64, len(s.v))
	var primal, dual float64
	for e, edge := range s.edges {
		u := at(s.u, e, s.dim)
		if opt.Norm.Dual().Of(u) > opt.Lambda*edge.Weight*(1+1e-12) {
			t.Fatalf("edge %d has a dual outside its ball", e)
		}
		floats.Add(at(v, edge.From, s.dim), u)
		floats.Sub(at(v, edge.To, s.dim), u)
		diff := floats.SubTo(make([]float64, s.dim), s.Center(s.Label(edge.From)), s.Center(s.Label(edge.To)))
		primal += opt.Lambda * edge.Weight * opt.Norm.Of(diff)
	}
	for slot := range int32(len(s.states)) {
		primal += loss.Value(s.X(slot), s.Row(slot))
		dual -= loss.Conjugate(at(v, slot, s.dim), s.Row(slot))
	}
	dual -= opt.Beta * opt.BetaNorm.Of(v)
	band := opt.BetaNorm.Dual().Of(floats.SubTo(v, s.x, s.z))
	if math.Abs(primal-c.Objective)+math.Abs(dual-c.Dual) > 1e-9*primal || band > opt.Beta*(1+1e-9) {
		t.Errorf("primal %v, dual %v and band %v, but the certificate is %+v", primal, dual, band, c)
	}
}

func TestMethodsAgree(t *testing.T) {
	for _, norm := range norms {
		for band, beta := range map[models.Norm]float64{"": 0, models.Norm1: 0.03, models.Norm2: 0.3, models.NormInf: 2} {
			t.Run(fmt.Sprintf("p=%s,s=%s", norm, band), func(t *testing.T) {
				opt, exact := options(), twoRegimes(40, 1)
				opt.Norm, opt.Beta, opt.BetaNorm, opt.Tolerance = norm, beta, band, 1e-10
				slack := *solve(t, exact, opt).Certificate.ErrorBound
				opt.Tolerance = 1e-6
				for opt.Method = range methods {
					s := twoRegimes(40, 1)
					res := solve(t, s, opt)
					t.Log(opt.Method, res.Effort.Iterations, len(s.sizes))
					checkByDefinition(t, s, opt, res.Certificate)
					if off := floats.Distance(s.x, exact.x, 2); off > *res.Certificate.ErrorBound+slack {
						t.Errorf("%s is off by %g, beyond its bound", opt.Method, off)
					}
				}
			})
		}
	}
}

func TestNewtonIgnoresBadScaling(t *testing.T) {
	for _, unit := range []float64{1e-4, 1e2, 1e3, 1e4} {
		for _, norm := range norms {
			for band, beta := range map[models.Norm]float64{"": 0, models.Norm1: 1e-2, models.Norm2: 0.3, models.NormInf: 3} {
				opt, s := options(), twoRegimes(200, unit)
				opt.Norm, opt.Beta, opt.BetaNorm, opt.Gamma, opt.Lambda, opt.MaxIterations = norm, beta/max(1, unit), band, 0.01, 0.3*max(1, unit), 1000
				t.Run(fmt.Sprintf("unit=%g,p=%s,s=%s", unit, norm, band), func(t *testing.T) {
					res := solve(t, s, opt)
					t.Log(unit, norm, band, res.Effort.Iterations, len(s.sizes))
					checkByDefinition(t, s, opt, res.Certificate)
				})
			}
		}
	}
}

func TestWarmSolvesAreCheap(t *testing.T) {
	s := twoRegimes(400, 1)
	cold := solve(t, s, options()).Effort
	if again := solve(t, s, options()).Effort; again.Iterations != 0 || !again.Warm || cold.Warm {
		t.Errorf("cold %+v, again %+v", cold, again)
	}
	s.Row(7)[3] += 0.1
	if warm := solve(t, s, options()).Effort; 2*warm.Iterations > cold.Iterations {
		t.Errorf("cold %+v, warm %+v", cold, warm)
	}
}

func TestExtremePenalties(t *testing.T) {
	for method := range methods {
		opt, s := options(), twoRegimes(30, 1)
		opt.Method = method
		for _, c := range []struct {
			lambda   float64
			clusters int
		}{{1e12, 1}, {0, 30}, {1e-200, 30}, {1e300, 1}} {
			opt.Lambda = c.lambda
			solve(t, s, opt)
			if len(s.sizes) != c.clusters {
				t.Errorf("%s at λ = %g: %d clusters", method, c.lambda, len(s.sizes))
			}
		}
		opt.Lambda, opt.Beta = 1, 100
		if !solve(t, s, opt).Swallowed {
			t.Errorf("%s: a huge beta goes unnoticed", method)
		}
		for slot := range int32(30) {
			s.Row(slot)[3] = 0
		}
		if c := solve(t, s, opt).Certificate; c.Objective != 0 {
			t.Errorf("%s with no targets: %+v", method, c)
		}
	}
}

func TestLimitsLeaveATrueCertificate(t *testing.T) {
	for method := range methods {
		for status, limit := range map[models.Status]func(*Options){
			models.StatusIterationLimit: func(o *Options) { o.MaxIterations = 2 },
			models.StatusTimeLimit:      func(o *Options) { o.TimeLimit = time.Nanosecond },
		} {
			opt, s := options(), twoRegimes(40, 1)
			opt.Method = method
			limit(&opt)
			res, err := s.Solve(t.Context(), opt)
			if err != nil || res.Certificate.Status != status || res.Effort.Iterations > 2 {
				t.Fatalf("%s: %+v, %v", method, res, err)
			}
			checkByDefinition(t, s, opt, res.Certificate)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		opt := options()
		opt.Method = method
		if _, err := twoRegimes(40, 1).Solve(ctx, opt); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestTheFactorInvertsTheSystem(t *testing.T) {
	opt := options()
	opt.Beta = 0.05
	p, start, _ := twoRegimes(30, 1).gather(opt)
	s := newNewtonState(newRun(p, start, optim.Limits{Ctx: t.Context()}))
	s.sys.proximal = 0.01
	checkFactor(t, s)
}

// checkFactor takes the models through the system of a step, and back through its factor.
func checkFactor(t *testing.T, s *newtonState) {
	t.Helper()
	s.advance(0)
	s.linearise()
	if renewed, err := s.sys.direct.renew(s.sys, 1000); err != nil || !renewed {
		t.Fatal(renewed, err)
	}
	image, back := slices.Clone(s.x), slices.Clone(s.x)
	s.sys.Apply(image, s.x)
	s.sys.Precondition(back, image)
	if !floats.EqualApprox(back, s.x, 1e-9) {
		t.Errorf("got %v, want %v", back[:6], s.x[:6])
	}
}

func TestMedian(t *testing.T) {
	square := [][]float64{{0, 0}, {2, 0}, {0, 2}, {50, 50}}
	shares := Median(square, []float64{1, 1, 1, 1})
	if x := 2*shares[1] + 50*shares[3]; math.Abs(x-1) > 1e-4 {
		t.Errorf("the diagonals cross at 1, not %v", x)
	}
	if shares := Median(square, []float64{1, 1, 4, 1}); shares[2] != 1 {
		t.Errorf("the heavy point is the median, not %v", shares)
	}
}

func FuzzUnmarshal(f *testing.F) {
	data, err := twoRegimes(6, 1).MarshalBinary()
	if err != nil {
		f.Fatal(err)
	}
	f.Add(data)
	f.Add(data[:len(data)-1])
	f.Fuzz(func(t *testing.T, data []byte) {
		s := New(3)
		if s.UnmarshalBinary(data) != nil {
			return
		}
		if again, err := s.MarshalBinary(); err != nil || !slices.Equal(again, data) {
			t.Fatal("the state changed on its way through", err)
		}
	})
}
