package pipeline

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

// BenchmarkLatency times one moved row, from its PubAck to its update's arrival.
func BenchmarkLatency(b *testing.B) {
	for _, rows := range []int{1000, 100_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			r := newRig(b, Config{})
			r.create("a", models.Spec{Lambda: new(1e-4), Relink: new(false), Tolerance: 1e-4, Trigger: models.RuleAlways})
			for from := 0; from < rows; from += 1000 {
				r.publish("a", cloud(1, from, from+1000))
			}
			r.fresh("a")
			sub := must(r.nc.SubscribeSync("fuse.model.a"))
			var times []time.Duration
			for b.Loop() {
				r.publish("a", fmt.Sprintf(`{"id":"r%d","op":"add","x":1e-4}`, len(times)%rows))
				acknowledged := time.Now()
				must(sub.NextMsgWithContext(r.ctx))
				times = append(times, time.Since(acknowledged))
			}
			slices.Sort(times)
			b.ReportMetric(times[len(times)/2].Seconds()*1e3, "p50-ms")
			b.ReportMetric(times[len(times)*99/100].Seconds()*1e3, "p99-ms")
		})
	}
}

// BenchmarkSustained compares the rate at which batches of 100 rows are applied,
// with drift decided, to the rate at which they are stored with no worker.
// Each pass over the rows brings fresh noise.
func BenchmarkSustained(b *testing.B) {
	for _, rows := range []int{1000, 100_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) { sustain(b, rows) })
	}
}

func sustain(b *testing.B, rows int) {
	const batches = 6000
	r := newRig(b, Config{})
	home, rng := synth.Moons(rows, 1), rand.New(rand.NewPCG(1, 2))
	payloads := make([]string, batches)
	for at := range payloads {
		var p []byte
		for k := range 100 {
			i := (100*at + k) % rows
			p = fmt.Appendf(p, `{"id":%d,"x":%.5f,"y":%.5f}`, i, home[2*i]+0.01*rng.NormFloat64(), home[2*i+1]+0.01*rng.NormFloat64())
		}
		payloads[at] = string(p)
	}
	send := func(name string, n int) (seq uint64) {
		for i := range n {
			seq = r.publish(name, payloads[i])
		}
		return seq
	}
	var applied, stored time.Duration
	for b.Loop() {
		r.create("a", models.Spec{Lambda: new(1.0), Tolerance: 1e-4})
		send("a", rows/100)
		r.fresh("a")
		began := time.Now()
		last := send("a", batches)
		r.until("a", func(s *client.Status) bool { return s.Applied == last })
		applied += time.Since(began)

		r.stop()
		began = time.Now()
		send("a", batches)
		stored += time.Since(began)
		r.start()
		r.ok(r.c.Delete(r.ctx, "a"))
	}
	b.ReportMetric(stored.Seconds()/applied.Seconds(), "applied/stored")
	b.ReportMetric(float64(b.N*batches)/applied.Seconds(), "batches/s")
}
