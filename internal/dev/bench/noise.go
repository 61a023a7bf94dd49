package main

import (
	"fmt"
	"math"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/models"
)

const (
	noiseRows   = 100_000
	noiseRounds = 12
	noiseDrift  = 0.01
)

// noise gives every row fresh noise in each round, under both triggers.
func noise(b *bench) []result {
	ours, solves, kept := b.noisy(models.RuleCertified)
	always, _, _ := b.noisy(models.RuleAlways)
	remark := fmt.Sprintf("CPU a round; %d of %d rounds solved; bound kept: %t", solves, noiseRounds, kept)
	r := faster("Moons 100k, λ = 5, noise of σ = 0.01 on every row each round", "`trigger: always`", 5, ours, always, remark)
	r.target, r.met = "a fifth of the CPU time of `trigger: always`, bound kept", r.met && kept
	return []result{r}
}

// noisy returns the CPU time of a round. Under the certified trigger, it checks
// the bound in the middle round and the last.
func (b *bench) noisy(trigger models.Rule) (cpu float64, solves int, kept bool) {
	f, spec := newFleet(noiseRows), moonsSpec(5, true, trigger)
	spec.MaxDrift, spec.MaxMove = new(noiseDrift), new(0.2)
	d, _ := b.newLocal(f, spec)
	kept = true
	published := newFleet(noiseRows).span(0, noiseRows, 0)
	for round := 1; round <= noiseRounds; round++ {
		payload := f.span(0, noiseRows, 0.01)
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
func (b *bench) boundHolds(d *local, published, current []byte) bool {
	spec := moonsSpec(*d.Spec().Lambda, false, models.RuleAlways)
	spec.Tolerance = 0.1 // the first solve only fixes the graph
	exact := &local{Dataset: must(dataset.New("exact", spec, nil)), b: b}
	exact.step(published)
	spec.Tolerance = 1e-6
	check(exact.Reconfigure(spec, nil))
	slack := *exact.step(current).Certificate.ErrorBound

	distance := rmsApart(d, exact) * math.Sqrt(noiseRows)
	bound := d.Status().Bound
	return distance <= bound+slack && bound <= noiseDrift*math.Sqrt(noiseRows)
}
