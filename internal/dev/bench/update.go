package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/models"
)

// timeUpdates times consecutive updates: a thousand, or as many as fit in six seconds
// and at least fifty. That is long enough to count the occasional whole solve.
func timeUpdates(f *fleet, update func(payload []byte) time.Duration) (times []float64) {
	for began := time.Now(); len(times) < 50 || len(times) < 1000 && time.Since(began) < 6*time.Second; {
		times = append(times, update(f.smallChange()).Seconds())
	}
	return times
}

// timeStep times a delta that must call for an update.
func (d *localDataset) timeStep(payload []byte) time.Duration {
	began := time.Now()
	if d.step(payload) == nil {
		check(errors.New("an update was skipped"))
	}
	return time.Since(began)
}

func updatesRemark(times []float64) string {
	return fmt.Sprintf("mean of %d, median %s, longest %s", len(times), duration(quantile(0.5, times)), duration(slices.Max(times)))
}

func smallUpdates(relink bool) func(*bench) []result {
	return func(b *bench) []result {
		f := newFleet(100_000)
		d, cold := b.newLocal(moonsSpec(1, relink, models.RuleAlways), f.noiseless())
		times := timeUpdates(f, d.timeStep)
		work := fmt.Sprintf("10 rows of 100k moved, `relink: %t`", relink)
		return []result{{work, speedup(stat.Mean(times, nil), cold.Solver.Seconds, updatesRemark(times))}}
	}
}
