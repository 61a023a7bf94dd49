package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/fusestream/fusestream/models"
)

// flat sends a million deltas of one noisy reading. One in a thousand also
// replaces the oldest row by one with a new id.
func flat(b *bench) []result {
	const rows, deltas, tenth, allowed = 1000, 1_000_000, 100_000, 1.25
	f := newFleet(rows)
	d, _ := b.newLocal(f, moonsSpec(1, true, models.RuleCertified))
	var each, heap []float64
	var payload []byte
	var spent time.Duration
	for n, oldest := 1, 0; n <= deltas; n++ {
		payload = f.reading(payload[:0], oldest+f.rng.IntN(rows), 0.01)
		if n%1000 == 0 {
			payload = f.reading(fmt.Appendf(payload, `{"id":%d,"op":"delete"}`, oldest), oldest+rows, 0.01)
			oldest++
		}
		began := time.Now()
		d.step(payload)
		if spent += time.Since(began); n%tenth == 0 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.GC() // the second empties the pools
			runtime.ReadMemStats(&stats)
			each, heap, spent = append(each, spent.Seconds()/tenth), append(heap, float64(stats.HeapAlloc)/1e6), 0
		}
	}
	last := len(each) - 1
	const work, target = "A million deltas on 1k rows, first tenth and last: ", "flat: within a quarter"
	return []result{
		{work + "time a delta", target, fmt.Sprintf("%s, then %s; %d solves in all", duration(each[0]), duration(each[last]), d.Status().Solves), each[last] <= allowed*each[0]},
		{work + "live heap", target, fmt.Sprintf("%.2f MB, then %.2f MB", heap[0], heap[last]), heap[last] <= allowed*heap[0]},
	}
}
