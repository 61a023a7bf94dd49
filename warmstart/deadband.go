package warmstart

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// deadBand is the state of the regularised dual ADMM (Zhao et al., Algorithm 2):
//
//	minimise over U   f*(−V; A) + β ‖vec V‖_s
//
// It is the dual of clustering with a dead band M in the loss, ‖vec M‖_s* ≤ β.
// T is the split copy of V. With β = 0 the method is one plain solve.
type deadBand struct {
	m, t []float64
	x    []float64 // the model A − V, which is not fused
}

// rho is the ADMM's penalty. It has no units, since the loss has curvature 1.
const rho = 1

func (b *deadBand) addNode(stride int) {
	if b.m != nil {
		b.m, b.t = append(b.m, make([]float64, stride)...), append(b.t, make([]float64, stride)...)
	}
}

// solve repeats, until the gap is small:
//
//	Ã = (A − M + ρT) / (1 + ρ)
//	U ← a warm, inexact solve of the plain dual with data Ã;   Z = (1 + ρ)(Ã − V)
//	M' = projection of M + ρV on the s*-ball;   T = V + (M − M') / ρ;   M ← M'
func (b *deadBand) solve(run *fuse.Run, p *fuse.Problem, opt Options) (fuse.Point, models.Status) {
	a := p.A
	v, scratch := make([]float64, len(a)), make([]float64, len(a))
	if b.m == nil {
		b.m, b.t = make([]float64, len(a)), make([]float64, len(a))
	}
	shifted := make([]float64, len(a))
	var pt fuse.Point
	var status models.Status
	// A round is a whole inner solve, so fewer than usual make a stall. The first needs
	// only two digits, and each later one aims well below the best gap so far.
	stall, best := optim.Stall{Patience: 1000}, math.Inf(1)
	for round, goal := 0, (fuse.Goal{Relative: 1e-2}); status == ""; round++ {
		for k := range a {
			shifted[k] = (a[k] - b.m[k] + rho*b.t[k]) / (1 + rho)
		}
		p.A = shifted
		pt, _ = run.Solve(p, goal)
		p.A = a
		run.Iterations = min(run.Iterations+1, run.MaxIterations)
		p.Flow(run.Team, v)

		for k := range a {
			pt.Z[k] *= 1 + rho
			scratch[k] = b.m[k] + rho*v[k]
		}
		kernel.Project(scratch, opt.BetaNorm.Dual(), opt.Beta)
		for k, m := range scratch {
			b.t[k], b.m[k] = v[k]+(b.m[k]-m)/rho, m
		}

		pt = measureBand(run, p, pt.Z, v, scratch, opt)
		best = min(best, pt.Gap)
		stall.Observe(round, pt.Gap)
		switch {
		case pt.Gap <= opt.Tolerance*pt.Objective:
			status = models.StatusOptimal
		case stall.Stalled(round):
			status = models.StatusStalled
		default:
			status = run.Reached()
		}
		goal = fuse.Goal{Absolute: max(min(best, pt.Objective), opt.Tolerance*pt.Objective) / 16}
	}
	b.x = floats.SubTo(scratch, a, v)
	return pt, status
}

// measureBand measures Z with its best dead band, M = projection of A − Z:
//
//	gap = the plain gap with data A − M  +  β ‖V‖_s − ⟨M, V⟩
func measureBand(run *fuse.Run, p *fuse.Problem, z, v, m []float64, opt Options) fuse.Point {
	a := p.A
	for k := range a {
		m[k] = a[k] - z[k]
	}
	kernel.Project(m, opt.BetaNorm.Dual(), opt.Beta)
	slack := opt.Beta * opt.BetaNorm.Of(v)
	for k := range a {
		slack -= m[k] * v[k]
		// Written from z, so that a value inside the band leaves exactly no loss.
		m[k] = z[k] + (a[k] - z[k] - m[k])
	}
	p.A = m
	pt := p.Measure(run.Team, z, v)
	p.A = a
	pt.Gap += max(slack, 0)

	// When the band swallows the data the optimum is 0, which no relative gap
	// reaches: the objective ends as rounding error (1e-12 β, squared), and U = 0 is its proof.
	if pt.Objective <= 1e-24*opt.Beta*opt.Beta {
		clear(p.U)
		clear(v)
		pt.Objective, pt.Gap = 0, 0
	}
	return pt
}

func (b *deadBand) notes(opt Options, c models.Certificate) []string {
	if b.x == nil || c.Objective > 0 || opt.Lambda == 0 {
		return nil
	}
	return []string{fmt.Sprintf("beta %g swallows the data: the model equals the readings. Beta is in the data's units; try a smaller one", opt.Beta)}
}
