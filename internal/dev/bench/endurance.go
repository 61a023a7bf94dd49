package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/fusestream/fusestream/models"
)

// endurance sends a million deltas of one noisy reading. One in a thousand also
// replaces the oldest row by one with a new id.
func endurance(b *bench) []result {
	const rows, deltas, tenth = 1000, 1_000_000, 100_000
	f := newFleet(rows)
	d, _ := b.newLocal(moonsSpec(1, true, models.RuleCertified), f.noiseless())
	var each, heap []float64
	var payload []byte
	var spent time.Duration
	for n, oldest := 1, 0; n <= deltas; n++ {
		payload = f.reading(payload[:0], oldest+f.rng.IntN(rows), readingNoise)
		if n%1000 == 0 {
			payload = f.reading(fmt.Appendf(payload, `{"id":%d,"op":"delete"}`, oldest), oldest+rows, readingNoise)
			oldest++
		}
		began := time.Now()
		d.step(payload)
		spent += time.Since(began)
		if n%tenth == 0 {
			each, heap, spent = append(each, spent.Seconds()/tenth), append(heap, liveHeap()), 0
		}
	}
	last := len(each) - 1
	const work = "A million deltas on 1k rows, first tenth and last: "
	return []result{
		{work + "time a delta", fmt.Sprintf("%s, then %s; %d solves in all", duration(each[0]), duration(each[last]), d.Status().Solves)},
		{work + "live heap", fmt.Sprintf("%.2f MB, then %.2f MB", heap[0], heap[last])},
	}
}

// liveHeap returns the megabytes in use.
func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}
