package main

import (
	"fmt"
	"math"

	"github.com/fusestream/fusestream/models"
)

const (
	noiseRows   = 100_000
	noiseRounds = 12
	noiseDrift  = readingNoise // max_drift: the model may be off by as much as a reading is
)

// noise gives every row fresh noise in each round, under both triggers.
func noise(b *bench) []result {
	ours, solves, kept := b.noisy(models.RuleCertified)
	always, _, _ := b.noisy(models.RuleAlways)
	remark := fmt.Sprintf("CPU a round; %d of %d rounds solved; bound kept: %t", solves, noiseRounds, kept)
	return []result{{"Moons 100k, λ = 5, noise of σ = 0.01 on every row each round", speedup(ours, always, remark)}}
}

// noisy returns the CPU time of a round. Under the certified trigger, it checks
// the bound in the middle round and the last.
func (b *bench) noisy(trigger models.Rule) (cpu float64, solves int, kept bool) {
	f, spec := newFleet(noiseRows), moonsSpec(5, true, trigger)
	spec.MaxDrift, spec.MaxMove = new(noiseDrift), new(0.2)
	published := f.noiseless()
	d, _ := b.newLocal(spec, published)
	kept = true
	for round := 1; round <= noiseRounds; round++ {
		payload := f.span(0, noiseRows, readingNoise)
		before := must(cpuSeconds())
		if d.step(payload) != nil {
			solves, published = solves+1, payload
		}
		cpu += must(cpuSeconds()) - before
		if trigger == models.RuleCertified && round%(noiseRounds/2) == 0 {
			kept = b.boundHolds(d, published, payload) && kept
		}
	}
	return cpu / noiseRounds, solves, kept
}

// boundHolds compares d's model with a tighter solve of the current readings, on
// the graph of the published ones. It allows for that solve's own error.
func (b *bench) boundHolds(d *localDataset, published, current []byte) bool {
	spec := moonsSpec(*d.Spec().Lambda, false, models.RuleAlways)
	spec.Tolerance = 0.1 // the first solve only fixes the graph
	exact, _ := b.newLocal(spec, published)
	spec.Tolerance = 1e-6
	check(exact.Reconfigure(spec, nil))
	slack := *exact.step(current).Certificate.ErrorBound

	distance := rmsDistance(d, exact) * math.Sqrt(noiseRows)
	bound := d.Status().Bound
	return distance <= bound+slack && bound <= noiseDrift*math.Sqrt(noiseRows)
}
