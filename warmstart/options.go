package warmstart

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// Options set the problem's penalty and how it is solved. A zero field takes the
// default beside it.
type Options struct {
	Lambda float64
	Norm   models.Norm // 2

	// Beta is the width of a dead band in the loss: the dual gains the term
	// β‖V‖_s, where s is BetaNorm.
	Beta     float64
	BetaNorm models.Norm // 1

	Method models.Method // auto
	Sieve  models.Sieve  // auto

	Tolerance     float64       // 1e-6 of the objective
	MaxIterations int           // 1,000,000
	TimeLimit     time.Duration // none

	Threads int  // one a core
	Plain   bool // true keeps off vector instructions
}

func (o Options) shared() optim.Options {
	return optim.Options{Method: o.Method, Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, TimeLimit: o.TimeLimit}
}

// withoutLimits keeps the options that bear on the problem and its answer.
func (o Options) withoutLimits() Options {
	o.MaxIterations, o.TimeLimit, o.Threads = 0, 0, 0
	return o
}

func (o Options) resolved() (Options, error) {
	o.Norm, o.BetaNorm = cmp.Or(o.Norm, models.Norm2), cmp.Or(o.BetaNorm, models.Norm1)
	o.Sieve, o.MaxIterations = cmp.Or(o.Sieve, models.SieveAuto), cmp.Or(o.MaxIterations, optim.DefaultIterations)
	shared, err := fuse.Resolve(o.shared())
	if err := cmp.Or(err, optim.NonNegative("lambda", o.Lambda), optim.NonNegative("beta", o.Beta)); err != nil {
		return o, err
	}
	o.Method, o.Tolerance = shared.Method, shared.Tolerance

	norms := []models.Norm{models.Norm1, models.Norm2, models.NormInf}
	sieves := []models.Sieve{models.SieveAuto, models.SieveOff, models.SieveAS, models.SieveEAS}
	switch {
	case !slices.Contains(norms, o.Norm):
		return o, models.Invalidf("norm cannot be %v for clustering", o.Norm)
	case !slices.Contains(norms, o.BetaNorm):
		return o, models.Invalidf("beta_norm cannot be %v for clustering", o.BetaNorm)
	case !slices.Contains(sieves, o.Sieve):
		return o, models.Invalidf("sieve cannot be %v for clustering", o.Sieve)
	}
	return o, optim.NonNegative("threads", float64(o.Threads))
}

func nonNegative(x float64) bool { return x >= 0 && !math.IsInf(x, 1) }
