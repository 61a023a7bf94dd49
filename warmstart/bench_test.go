package warmstart

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// BenchmarkMoons compares, on 100,000 rows, the tuned path with the plain one
// and a warm solve with a cold one. Each reports the solver's own time, its
// ratio to the tuned cold solve, and the most memory the process has held.
func BenchmarkMoons(b *testing.B) {
	const rows = 100_000
	tuned := Options{Lambda: 1, Tolerance: 1e-4}
	plain := tuned
	plain.Threads, plain.Plain = 1, true

	var baseline float64
	measure := func(name string, solve func() Result) {
		b.Run(name, func(b *testing.B) {
			var seconds float64
			for b.Loop() {
				r := solve()
				if r.Certificate.Status != models.StatusOptimal {
					b.Fatal(r.Certificate.Status)
				}
				seconds += r.Effort.Seconds
			}
			seconds /= float64(b.N)
			if baseline == 0 {
				baseline = seconds
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(seconds*1e9, "ns/op")
			b.ReportMetric(seconds/baseline, "×tuned-cold")
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
		})
	}
	measure("cold/vector+threads", func() Result { return moons(b, rows, false, tuned).solve() })
	measure("cold/plain", func() Result { return moons(b, rows, false, plain).solve() })

	f := moons(b, rows, false, tuned)
	f.solve()
	rng := rand.New(rand.NewPCG(1, 1))
	measure("warm/10-rows-moved", func() Result {
		for range 10 {
			f.nudge(rng, rng.IntN(rows), 0.05)
		}
		return f.solve()
	})
	measure("warm/all-rows-moved", func() Result {
		for i := range rows {
			f.nudge(rng, i, 0.001)
		}
		return f.solve()
	})
}

func (f *fleet) nudge(rng *rand.Rand, i int, sigma float64) {
	f.set(i, []float64{f.data[i][0] + sigma*rng.NormFloat64(), f.data[i][1] + sigma*rng.NormFloat64()})
}
