package changepoint

import (
	"math"
	"slices"
	"testing"
)

func plus(y []float64, signal func(i int) float64) []float64 {
	return draw(len(y), func(i int) float64 { return y[i] + signal(i) })
}

// after is 0 before a reading, and from it on 1.
func after(i, at int) float64 { return float64(min(max(i-at+1, 0), 1)) }

func ramp(i, at int) float64 { return float64(max(i-at, 0)) }

func TestPlantedBreaksAreFound(t *testing.T) {
	for name, c := range map[string]struct {
		n      int
		noise  float64
		signal func(i int) float64
		want   []Break
		within int // readings
	}{
		"step":            {400, 1, func(i int) float64 { return -4 * after(i, 150) }, []Break{{150, false, -4}}, 1},
		"clean step":      {40, 0, func(i int) float64 { return 5 * after(i, 20) }, []Break{{20, false, 5}}, 0},
		"clean corner":    {100, 0, func(i int) float64 { return ramp(i, 60) }, []Break{{60, true, 1}}, 1},
		"step on a climb": {600, 1, func(i int) float64 { return float64(i) + 6*after(i, 200) }, []Break{{200, false, 6}}, 1},
		"corner":          {600, 1, func(i int) float64 { return 0.05*float64(i) + 0.1*ramp(i, 300) }, []Break{{300, true, 0.1}}, 10},
		"stairs": {800, 1, func(i int) float64 { return float64(i / 200 * 4) },
			[]Break{{200, false, 4}, {400, false, 4}, {600, false, 4}}, 2},
		"small step after a huge one": {900, 1, func(i int) float64 { return 1e4*after(i, 300) + 4*after(i, 600) },
			[]Break{{300, false, 1e4}, {600, false, 4}}, 1},
		"two steps in a short series": {150, 1, func(i int) float64 { return 40*after(i, 50) + 12*after(i, 100) },
			[]Break{{50, false, 40}, {100, false, 12}}, 1},
		"step over three readings": {900, 1, func(i int) float64 { return 30 * (after(i, 500) + after(i, 501) + after(i, 502)) }, []Break{{500, false, 90}}, 3},
		"pulse": {5000, 1, func(i int) float64 { return 8 * (after(i, 2490) - after(i, 2520)) },
			[]Break{{2490, false, 8}, {2520, false, -8}}, 1},
		"spikes":      {500, 1, func(i int) float64 { return 1e3 * (1 - after(i, 1) + after(i, 200) - after(i, 203) + after(i, 499)) }, nil, 0},
		"clean spike": {100, 0, func(i int) float64 { return after(i, 50) - after(i, 51) }, nil, 0},
		"line":        {300, 0, func(i int) float64 { return 1e6 + 0.1*float64(i) }, nil, 0},
		"constant":    {300, 0, func(int) float64 { return 7 }, nil, 0},
	} {
		for seed := range 10 {
			r := seeded(seed)
			got := Find(even(c.n), plus(draw(c.n, func(int) float64 { return c.noise * r.NormFloat64() }), c.signal), Options{}).Breaks
			if !slices.EqualFunc(got, c.want, func(a, b Break) bool {
				return max(a.Index-b.Index, b.Index-a.Index) <= c.within && a.Slope == b.Slope && math.Abs(a.Size/b.Size-1) < 0.2
			}) {
				t.Errorf("%s, seed %d: %v, want %v", name, seed, got, c.want)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	const n = 500
	y := plus(noises["white"](seeded(1), n), func(i int) float64 { return 5*after(i, 100) - 0.1*ramp(i, 300) })
	want := Find(even(n), y, Options{}).Breaks
	for _, unit := range []float64{1e-140, 1e-3, 1e140} {
		times, values := draw(n, func(i int) float64 { return 1.7e9 + 60*float64(i) }), draw(n, func(i int) float64 { return unit * (y[i] + 1e5) })
		got := Find(times, values, Options{}).Breaks
		if len(got) != 2 || !slices.EqualFunc(got, want, func(a, b Break) bool {
			if a.Slope {
				a.Size *= 60
			}
			return a.Index == b.Index && math.Abs(a.Size/unit/b.Size-1) < 1e-6
		}) {
			t.Errorf("in units of %g: %v, want %v", unit, got, want)
		}
	}
}

// uneven returns times with random steps, and now and then a long pause.
func uneven(seed, n int) []float64 {
	r, clock := seeded(-seed), 0.0
	return draw(n, func(int) float64 {
		clock += 0.01 + r.ExpFloat64()
		if r.IntN(400) == 0 {
			clock += math.Pow(10, 1+5*r.Float64())
		}
		return clock
	})
}

func TestNoiseHasNoBreaks(t *testing.T) {
	const n, seeds = 2000, 60
	for name, noise := range noises {
		var some, several int
		for seed := range seeds {
			times, y := even(n), noise(seeded(seed), n)
			if seed%2 == 1 {
				times = uneven(seed, n)
			}
			for i := n - 10*seed; i < n && seed%3 == 0; i++ {
				y[i] *= 150 // louder noise is still noise
			}
			breaks := len(Find(times, y, Options{}).Breaks)
			some, several = some+min(breaks, 1), several+min(breaks/2, 1)
		}
		if some > seeds/20 || several > 1 {
			t.Errorf("%s: %d of %d series have a break, and %d have several", name, some, seeds, several)
		}
	}
}

func TestSensitivityTradesBreaksForQuiet(t *testing.T) {
	const n = 600
	y := plus(noises["white"](seeded(1), n), func(i int) float64 { return 3*after(i, 200) - 1.1*after(i, 400) })
	for sensitivity, want := range map[float64]int{0.02: 0, 1: 1, 3: 2} {
		if got := Find(even(n), y, Options{Sensitivity: sensitivity}).Breaks; len(got) != want {
			t.Errorf("at %g: %v, want %d", sensitivity, got, want)
		}
	}
}

// Whatever the readings and the options, the breaks are in order and can be stored as JSON.
func TestBreaksAreWellFormed(t *testing.T) {
	for seed := range 600 {
		r := seeded(seed)
		n, level := r.IntN(120), 0.0
		y := draw(n, func(int) float64 {
			if r.IntN(1+seed%20) == 0 {
				level = r.NormFloat64() * math.Pow(10, float64(r.IntN(1+seed%290)-145))
			}
			return level
		})
		times := uneven(seed, n)
		for i := range times {
			times[i] *= math.Pow(10, float64(seed%7*45-135))
		}
		last := 0
		for _, b := range Find(times, y, Options{Sensitivity: math.Pow(10, float64(seed%5*2-2)), Streaming: seed%2 == 0, Held: []int{0, n / 2, n}}).Breaks {
			if b.Index <= last || b.Index >= n || math.IsNaN(b.Size) {
				t.Fatalf("seed %d: %v after %d, in %d readings", seed, b, last, n)
			}
			last = b.Index
		}
	}
}
