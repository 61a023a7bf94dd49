package changepoint

import (
	"math"
	"math/rand/v2"
	"testing"
)

// noises make n readings with a deviation of about 1.
var noises = map[string]func(r *rand.Rand, n int) []float64{
	"white": func(r *rand.Rand, n int) []float64 { return draw(n, func(int) float64 { return r.NormFloat64() }) },
	"heavy-tailed": func(r *rand.Rand, n int) []float64 { // Student's t with 3 degrees of freedom
		return draw(n, func(int) float64 {
			a, b, c := r.NormFloat64(), r.NormFloat64(), r.NormFloat64()
			return r.NormFloat64() / math.Sqrt(a*a+b*b+c*c)
		})
	},
	"autocorrelated": func(r *rand.Rand, n int) []float64 {
		e := r.NormFloat64()
		return draw(n, func(int) float64 {
			e = 0.8*e + 0.6*r.NormFloat64()
			return e
		})
	},
	"rounded": func(r *rand.Rand, n int) []float64 {
		return draw(n, func(int) float64 { return 4 * math.Round(r.NormFloat64()/4) })
	},
}

func draw(n int, value func(i int) float64) []float64 {
	y := make([]float64, n)
	for i := range y {
		y[i] = value(i)
	}
	return y
}

func even(n int) []float64 { return draw(n, func(i int) float64 { return float64(i) }) }

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 14)) }

// A sighting is a break, and how many readings there were when it first showed.
type sighting struct {
	Break
	after int
}

// follow streams the readings from the given one on, and counts the searches.
func follow(t, y []float64, from int) (seen []sighting, searches int) {
	var m Monitor
	var held []int
	latest := math.Inf(-1)
	for n := from; n <= len(y); n++ {
		if !m.Due(t[:n], y[:n], 1, t[n-1], latest) {
			continue
		}
		r := Find(t[:n], y[:n], Options{Held: held, Streaming: true})
		m.Searched(r)
		held, latest, searches = nil, math.Inf(-1), searches+1
	breaks:
		for j, b := range r.Breaks {
			held, latest = append(held, b.Index), t[b.Index]
			for k := range seen {
				if r.Explains(j, seen[k].Index) {
					continue breaks
				}
			}
			seen = append(seen, sighting{b, n})
		}
	}
	return seen, searches
}

func TestAMonitorAsksForFewSearches(t *testing.T) {
	const n, more = 10_000, 1000
	for name, noise := range noises {
		if _, searches := follow(even(n+more), noise(seeded(1), n+more), n); searches > more/30 {
			t.Errorf("%s: %d searches for %d readings", name, searches, more)
		}
	}
}

func TestStreamedNoiseIsQuiet(t *testing.T) {
	const n = 2000
	for name, noise := range noises {
		for seed := range 4 {
			times := even(n)
			if seed%2 == 1 {
				times = uneven(seed, n)
			}
			if seen, _ := follow(times, noise(seeded(seed), n), 1); len(seen) > 1 {
				t.Errorf("%s, seed %d: %v", name, seed, seen)
			}
		}
	}
}

func TestAStreamedStepIsSeenSoon(t *testing.T) {
	for _, at := range []int{60, 300, 1000, 9000} {
		for seed := range 10 {
			y := plus(noises["white"](seeded(seed), at+60), func(i int) float64 { return 4 * after(i, at) })
			seen, _ := follow(even(len(y)), y, at-10)
			if len(seen) != 1 || seen[0].Slope || seen[0].after > at+20 || max(seen[0].Index-at, at-seen[0].Index) > 3 {
				t.Errorf("a step at %d, seed %d: %v", at, seed, seen)
			}
		}
	}
}
