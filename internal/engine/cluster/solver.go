package cluster

import (
	"time"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// Options returns the solver's options under a spec.
func Options(s models.Spec, lambda float64, limit time.Duration) warmstart.Options {
	return warmstart.Options{
		Lambda: lambda, Norm: s.Norm, Beta: s.Beta, BetaNorm: s.BetaNorm, Method: s.Solver, Sieve: s.Sieve,
		Tolerance: s.Tolerance, MaxIterations: s.MaxIterations, TimeLimit: limit,
	}
}

// A Partition is a solver's last solution as an engine.Partition.
type Partition struct {
	Solver *warmstart.Solver
	Scaler rows.Scaler // its zero value keeps the solver's units
	Banded bool        // the problem has a dead band
}

func (p Partition) Label(slot int32) int32 { return int32(p.Solver.Label(int(slot))) }

func (p Partition) Size(label int32) int {
	if int(label) >= p.Solver.Labels() {
		return 0
	}
	return p.Solver.Size(int(label))
}

func (p Partition) Center(dst []float64, label int32) []float64 {
	return p.Scaler.Unscale(dst, p.Solver.Center(int(label)))
}

func (p Partition) X(dst []float64, slot int32) []float64 {
	return p.Scaler.Unscale(dst, p.Solver.X(int(slot)))
}

func (p Partition) Fused() bool { return !p.Banded }
