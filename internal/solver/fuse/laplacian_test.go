package fuse

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// strip returns a long narrow grid, whose data rise along it with a jump half way.
func strip(stride int, norm models.Norm, lambda, offset float64) *Problem {
	const across, along = 4, 200
	rng := rand.New(rand.NewPCG(5, 6))
	p := &Problem{Stride: stride, Norm: norm, Lambda: lambda}
	for i := range int32(across * along) {
		for range stride {
			p.A = append(p.A, offset+float64(i/across)/along+float64(3*(2*i/(across*along)))+0.02*rng.NormFloat64())
		}
		if i%across > 0 {
			p.AddEdge(i, i-1, 0.2+rng.Float64(), nil)
		}
		if i >= across {
			p.AddEdge(i-across, i, 0.2+rng.Float64(), nil)
		}
	}
	p.Arrange(nil)
	p.ColdStart()
	return p
}

func TestLaplacianPhasesBeatSweepsOnWideClusters(t *testing.T) {
	for k, norm := range norms {
		for _, lambda := range []float64{300, 1e40} {
			try := func(sieve models.Sieve) (clusters, rounds int) {
				p, r := strip([]int{1, 4, 2}[k], norm, lambda, 0), newRun(t.Context(), models.MethodAuto, sieve)
				pt := solve(t, r, p)
				return p.Clusters(nil, pt).Parts, r.Iterations
			}
			clusters, rounds := try(models.SieveAuto)
			want, sweeps := try(models.SieveOff)
			if clusters != want || 3*rounds > sweeps {
				t.Errorf("norm %s, λ = %g: %d clusters in %d rounds, and by sweeps %d in %d", norm, lambda, clusters, rounds, want, sweeps)
			}
		}
	}
}

func TestALaplacianPhaseKeepsItsPrecisionFarFromZero(t *testing.T) {
	r := newRun(t.Context(), models.MethodAuto, models.SieveAuto)
	if _, status := r.Solve(strip(2, models.Norm2, 300, 1e8), Goal{Relative: 1e-6}); status != models.StatusOptimal || r.Iterations > 500 {
		t.Errorf("%s after %d iterations", status, r.Iterations)
	}
}

func TestASolveReportsItsProgress(t *testing.T) {
	ctx, meter := progress.Watch(t.Context())
	r := newRun(ctx, models.MethodAuto, models.SieveAuto)
	pt := solve(t, r, strip(2, models.Norm2, 1, 0))
	if got, want := meter.Read(), (progress.Report{Stage: progress.Solving, Iterations: r.Iterations, Gap: pt.Gap / pt.Objective}); got != want {
		t.Errorf("%+v, want %+v", got, want)
	}
}

func TestNoLaplacianPhaseStartsThatALimitWouldCutShort(t *testing.T) {
	p := strip(2, models.Norm2, 300, 0)
	history := phaseHistory{began: time.Now().Add(-40 * time.Hour)} // an hour for each round
	for _, c := range []struct {
		limits optim.Options
		want   bool
	}{
		{optim.Options{}, true},
		{optim.Options{MaxIterations: 100}, false},
		{optim.Options{TimeLimit: 100 * time.Hour}, false},
		{optim.Options{TimeLimit: 1000 * time.Hour}, true},
	} {
		r := newRun(t.Context(), models.MethodAuto, models.SieveAuto)
		r.Limits = c.limits.Start(t.Context(), optim.DefaultIterations)
		if got := r.suitsLaplacian(p, p.Components(), history, 40, 1e8); got != c.want {
			t.Errorf("%+v: %t", c.limits, got)
		}
	}
}

// Balance must leave no gap where the flows fit, whatever the capacities.
func TestBalanceProvesAClusterWithSlack(t *testing.T) {
	for k, norm := range norms {
		for _, lambda := range []float64{1e5, math.MaxFloat64} {
			p, r := strip([]int{1, 4, 2}[k], norm, lambda, 0), newRun(t.Context(), models.MethodAuto, models.SieveAuto)
			clear(p.U)
			r.Balance(p)
			pt := r.SweepAndRecover(p, 0)
			if p.Clusters(nil, pt).Parts != 1 || !(pt.Gap < 1e-20*pt.Objective) {
				t.Errorf("norm %s, λ = %g: a gap of %g in %g", norm, lambda, pt.Gap, pt.Objective)
			}
		}
	}
}
