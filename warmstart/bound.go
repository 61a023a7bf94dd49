package warmstart

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Bound can show that a solve is not needed. It returns a certified bound on
// ‖X − X*‖_F, where X is the last Solve's model and X* is the exact one if rows
// held values, one after another. It stops once the bound is below target or
// unlikely to get there. It changes nothing, and must come before any edit.
//
// Noise largely cancels inside a cluster. A few sweeps from the warm dual spread
// it out, and give a dual U' with ‖X − X*‖_F ≤ √(2 (P(X) − D(U'))).
func (s *Solver) Bound(ctx context.Context, rows []int32, values []float64, target float64) float64 {
	if !s.warm || len(values) != len(rows)*s.dim {
		return math.Inf(1)
	}
	p := *s.p
	p.A = slices.Clone(p.A)
	var square float64
	for k, i := range rows {
		if !s.has(int(i)) {
			return math.Inf(1)
		}
		a, next := p.At(p.A, s.node[i])[:s.dim], values[k*s.dim:][:s.dim]
		d := floats.Distance(a, next, 2)
		square += d * d
		copy(a, next)
	}
	// The solution map is non-expansive.
	bound := math.Sqrt(square) + s.errorBound
	if s.band.x != nil || bound < target {
		return bound
	}

	p.U = slices.Clone(p.U)
	run := s.newRun(ctx).Auxiliary(64) // with more rounds, the solve itself would be as cheap
	run.Team = s.startTeam(&p)
	defer run.Team.Stop()
	z, v := s.clusters.point(p.A), make([]float64, len(p.A))
	for rounds := 2; run.Reached() == ""; rounds *= 2 {
		run.Sweep(&p, rounds)
		p.Flow(run.Team, v)
		swept := math.Sqrt(2 * p.Measure(run.Team, z, v).Gap)
		gain := bound - swept
		if swept < bound {
			bound = swept
		}
		if bound < target || gain < (bound-target)/2 {
			break
		}
	}
	return bound
}
