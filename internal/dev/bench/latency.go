package main

import (
	"fmt"
	"iter"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/models"
)

// roundTrips times small changes until a watching client has their update: from
// the call that publishes them, and from their PubAck.
func (b *bench) roundTrips(rows int) (fromDelta, fromAck []float64) {
	f := newFleet(rows)
	b.serve(f, moonsSpec(1, false, models.RuleAlways), func(s *service) {
		next, stop := iter.Pull2(s.Watch(s.ctx, datasetName))
		defer stop()
		receive := func(seq uint64) {
			for {
				u, err, _ := next()
				check(err)
				if u.Seq >= seq {
					requireOptimal(u.Certificate)
					return
				}
			}
		}
		receive(0)
		fromDelta = timeUpdates(f, func(payload []byte) time.Duration {
			began := time.Now()
			seq := s.publish(payload)
			acknowledged := time.Now()
			receive(seq)
			fromAck = append(fromAck, time.Since(acknowledged).Seconds())
			return time.Since(began)
		})
	})
	return fromDelta, fromAck
}

func latency(b *bench) (results []result) {
	for _, rows := range []int{1000, 100_000} {
		_, times := b.roundTrips(rows)
		results = append(results, result{
			work:   fmt.Sprintf("10 rows of %s moved, from PubAck to update received", count(rows)),
			figure: fmt.Sprintf("p50 %s, p99 %s; %d updates", duration(quantile(0.5, times)), duration(quantile(0.99, times)), len(times)),
		})
	}
	return results
}

func updateAtScale(b *bench) []result {
	small, _ := b.roundTrips(100_000)
	large, _ := b.roundTrips(1_000_000)
	at100k, at1M := stat.Mean(small, nil), stat.Mean(large, nil)
	return []result{{
		work: "10 rows of 1M moved, `relink: false`, from delta to update received",
		figure: fmt.Sprintf("**%.2f×** the time: %s against %s; means of %d and %d, medians %s and %s", at1M/at100k,
			duration(at1M), duration(at100k), len(large), len(small), duration(quantile(0.5, large)), duration(quantile(0.5, small))),
	}}
}
