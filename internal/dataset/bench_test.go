package dataset

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

// A moons is a solved dataset of two moons, and the places that its rows stray from.
type moons struct {
	*Dataset
	home []float64
}

func newMoons(b *testing.B, n int, spec models.Spec) moons {
	spec.Weights, spec.Phi, spec.Tolerance = models.WeightsGaussian, new(0.5), 1e-4
	m := moons{must(New("bench", spec, nil)), synth.Moons(n, 1)}
	var payload []byte
	for i := range n {
		payload = m.reading(payload, i, 0, 0)
	}
	m.send(b, payload)
	must(m.Solve(b.Context(), drift.ReasonFresh))
	return m
}

// reading appends a reading of the given id, off the home of id modulo the rows.
func (m moons) reading(dst []byte, id int, dx, dy float64) []byte {
	home := m.home[2*id%len(m.home):]
	dst = strconv.AppendInt(append(dst, `{"id":`...), int64(id), 10)
	dst = strconv.AppendFloat(append(dst, `,"x":`...), home[0]+dx, 'f', 6, 64)
	return append(strconv.AppendFloat(append(dst, `,"y":`...), home[1]+dy, 'f', 6, 64), '}')
}

func (m moons) send(b *testing.B, payload []byte) {
	if err := m.Ingest(m.applied+1, time.Time{}, payload, ""); err != nil {
		b.Fatal(err)
	}
}

func (m moons) step(b *testing.B, payload []byte) {
	m.send(b, payload)
	if d := m.Decide(b.Context(), time.Time{}); d.Solve {
		must(m.Solve(b.Context(), d.Reason))
	}
}

// BenchmarkBySize shows that the cost of an update does not grow with the rows,
// and what a checkpoint costs.
func BenchmarkBySize(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			rng, m := seeded(1), newMoons(b, n, models.Spec{Lambda: new(1.0), Relink: new(false), Trigger: models.RuleAlways})
			b.Run("update-10", func(b *testing.B) {
				var times []time.Duration
				for b.Loop() {
					var payload []byte
					for range 10 {
						payload = m.reading(payload, rng.IntN(n), 0.05*rng.NormFloat64(), 0.05*rng.NormFloat64())
					}
					began := time.Now()
					m.step(b, payload)
					times = append(times, time.Since(began))
				}
				slices.Sort(times)
				b.ReportMetric(times[len(times)/2].Seconds()*1e3, "p50-ms")
				b.ReportMetric(times[len(times)*99/100].Seconds()*1e3, "p99-ms")
			})
			var buf bytes.Buffer
			if err := m.Encode(&buf); err != nil {
				b.Fatal(err)
			}
			b.Run("checkpoint-and-restore", func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := m.Encode(io.Discard); err != nil {
						b.Fatal(err)
					}
					must(Decode(io.LimitReader(bytes.NewReader(buf.Bytes()), int64(buf.Len()))))
				}
			})
		})
	}
}

// BenchmarkChurn moves a row, deletes one and adds one under a new id. Neither
// its time nor its heap should grow with -benchtime.
func BenchmarkChurn(b *testing.B) {
	const n = 1000
	for _, relink := range []bool{true, false} {
		b.Run(fmt.Sprint("relink=", relink), func(b *testing.B) {
			rng, m := seeded(1), newMoons(b, n, models.Spec{Lambda: new(1e-3), Relink: &relink})
			for oldest := 0; b.Loop(); oldest++ {
				payload := fmt.Appendf(nil, `{"id":%d,"op":"delete"}`, oldest)
				payload = m.reading(payload, oldest+n, 0.01*rng.NormFloat64(), 0)
				m.step(b, m.reading(payload, oldest+1+rng.IntN(n), 0, 0.01*rng.NormFloat64()))
			}
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			b.ReportMetric(float64(stats.HeapAlloc)/1e6, "heap-MB")
			runtime.KeepAlive(m)
		})
	}
}

// BenchmarkNoise gives every row fresh noise in each round.
func BenchmarkNoise(b *testing.B) {
	const n = 100_000
	for _, rule := range []models.Rule{models.RuleCertified, models.RuleAlways} {
		b.Run(string(rule), func(b *testing.B) {
			rng, m := seeded(1), newMoons(b, n, models.Spec{Lambda: new(5.0), MaxDrift: new(0.01), MaxMove: new(0.2), Trigger: rule})
			var payload []byte
			for b.Loop() {
				b.StopTimer()
				payload = payload[:0]
				for i := range n {
					payload = m.reading(payload, i, 0.01*rng.NormFloat64(), 0.01*rng.NormFloat64())
				}
				b.StartTimer()
				m.step(b, payload)
			}
			b.ReportMetric(float64(m.counts.Solves-1)/float64(b.N), "solves/op")
		})
	}
}
