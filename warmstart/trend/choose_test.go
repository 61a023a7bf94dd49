package trend

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestChooseFindsPlantedKnots(t *testing.T) {
	steps := func(u float64) float64 { return 5 * math.Floor(3*u) * (1.5 - math.Floor(3*u)) }
	bend := func(u float64) float64 { return 40 * math.Abs(u-0.5) }
	flat := func(float64) float64 { return 0 }
	for name, c := range map[string]struct {
		signal                func(float64) float64
		noise                 float64
		n, order, least, most int
	}{
		"steps": {steps, 1, 900, 0, 2, 8}, "clean steps": {steps, 0, 900, 0, 2, 2},
		"bend": {bend, 1, 1000, 1, 1, 4}, "clean bend": {bend, 0, 1000, 1, 1, 2}, "three readings": {flat, 1, 3, 1, 0, 0},
		"noise 0": {flat, 1, 1000, 0, 0, 0}, "noise 1": {flat, 1, 50000, 1, 0, 0},
		"noise 2": {flat, 1, 1000, 2, 0, 0}, "noise 3": {flat, 1, 1000, 3, 0, 0},
	} {
		r := rand.New(rand.NewPCG(1, 2))
		at, y := make([]float64, c.n), make([]float64, c.n)
		for i := range y {
			at[i], y[i] = float64(i), c.signal(float64(i)/float64(c.n))+c.noise*r.NormFloat64()
		}
		choose := func(scale float64) float64 {
			chooser := Chooser{Order: c.order}
			chooser.Add(at, y, scale)
			lambda, _, err := chooser.Choose(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			return lambda * scale
		}
		var s Solver
		lambda := choose(1)
		if _, err := s.Solve(t.Context(), at, y, Options{Order: c.order, Lambda: lambda}); err != nil {
			t.Fatal(err)
		}
		if k := len(s.Knots()); k < c.least || k > c.most {
			t.Errorf("%s: knots %v, want %d to %d", name, s.Knots(), c.least, c.most)
		}
		if other := choose(1e6); math.Abs(other-lambda) > 1e-6*lambda {
			t.Errorf("%s: λ is %g, but %g in another unit", name, lambda, other)
		}
	}
}

// The exact fit climbs a noisy step by a small staircase, so this weighs the knots.
func TestChooseOnBlockMeansFindsTheStep(t *testing.T) {
	const n, step, rise = 90000, 30000, 2.5
	r, at, y := rand.New(rand.NewPCG(1, 2)), make([]float64, n), make([]float64, n)
	for i := range y {
		at[i], y[i] = float64(i), r.NormFloat64()
		if i >= step {
			y[i] += rise
		}
	}
	var c Chooser
	var s Solver
	c.Add(at, y, 1)
	lambda, _, err := c.Choose(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Solve(t.Context(), at, y, Options{Lambda: lambda}); err != nil {
		t.Fatal(err)
	}
	var near, far float64
	for _, k := range s.Knots() {
		if max(k.Index-step, step-k.Index) <= n/1000 {
			near += k.Change
		} else {
			far += math.Abs(k.Change)
		}
	}
	if math.Abs(near-rise) > 0.05*rise || far > 0.05*rise {
		t.Errorf("the level changes by %g at the step and %g elsewhere, want %g and 0", near, far, rise)
	}
}
