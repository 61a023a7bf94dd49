package changepoint

import (
	"math"
	"testing"
)

func wandering(seed, n int) *search {
	r, level := seeded(seed), 0.0
	y := draw(n, func(int) float64 {
		level += r.NormFloat64()
		return level
	})
	return &search{series: newSeries(uneven(seed, n), y), Options: Options{Sensitivity: 1}}
}

func TestPartitionEqualsTheUnprunedProgram(t *testing.T) {
	const n = 170
	for seed := range 20 {
		s := wandering(seed, n)
		price, places := s.variance*float64(1+seed)/4, make([]int, n)
		least := draw(n+1, func(int) float64 { return math.Inf(1) })
		least[0] = -price
		for to := 1; to <= n; to++ {
			places[to-1] = to
			for from := 0; to-from >= min(s.fewest(from), s.fewest(to)) || from == 0 && to >= shortest; from++ {
				least[to] = min(least[to], least[from]+price+s.moments(from, to).misfit())
			}
		}
		cost, from := -price, 0
		for _, to := range append(s.partition(places, price), n) {
			cost, from = cost+price+s.moments(from, to).misfit(), to
		}
		if math.Abs(cost-least[n]) > 1e-9*cost {
			t.Errorf("seed %d: the cuts cost %g, and the best %g", seed, cost, least[n])
		}
	}
}

func TestScanEqualsARegressionAtEachPlace(t *testing.T) {
	const from, to = 10, 70
	for seed := range 20 {
		s := wandering(seed, 80)
		var want splits
		for at := from + s.shortest; at <= to-s.shortest; at++ {
			c := s.compare(from, at, to)
			gain := func(shape []int) split {
				one, _ := c.fit(oneLine, 0)
				misfit, _ := c.fit(shape, 0)
				return split{at, one - misfit}
			}
			want = splits{want.free.or(gain(twoLines)), want.step.or(gain(stepped)), want.corner.or(gain(cornered))}
		}
		got := s.scan(from, to)
		for _, pair := range [][2]split{{got.free, want.free}, {got.step, want.step}, {got.corner, want.corner}} {
			if math.Abs(pair[0].gain/pair[1].gain-1) > 1e-4 {
				t.Errorf("seed %d: %v, want %v", seed, got, want)
			}
		}
	}
}
