package main

import (
	"fmt"
	"sync"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// sustained publishes batches as fast as they are acknowledged, with a worker and
// then without. The worker's time runs until it has applied the last.
func sustained(b *bench) (results []result) {
	const batches, size = 5000, 100
	for _, rows := range []int{1000, 100_000} {
		f := newFleet(rows)
		payloads := make([][]byte, batches)
		for i := range payloads {
			payloads[i] = f.span(i*size%rows, i*size%rows+size, readingNoise)
		}
		b.serve(f, moonsSpec(1, true, models.RuleCertified), func(s *service) {
			send := func() (last uint64) {
				for _, payload := range payloads {
					last = s.publish(payload)
				}
				return last
			}
			before := must(s.Status(s.ctx, datasetName))
			var after *client.Status
			var applied float64
			lag := s.worstLag(func() {
				began := time.Now()
				last := send()
				after = s.await(func(st *client.Status) bool { return st.Applied == last })
				applied = time.Since(began).Seconds()
			})
			s.stopWorker()
			began := time.Now()
			send()
			stored := time.Since(began).Seconds()
			results = append(results, result{
				work: fmt.Sprintf("%d batches of %d noisy rows of %s, applied with drift decided", batches, size, count(rows)),
				figure: fmt.Sprintf("**%.2f×** the rate: %.0f against %.0f a second; %d solves, lag at most %d batches",
					stored/applied, batches/applied, batches/stored, after.Solves-before.Solves, lag),
			})
		})
	}
	return results
}

// worstLag samples the dataset's lag while work runs.
func (s *service) worstLag(work func()) (worst uint64) {
	var sampler sync.WaitGroup
	defer sampler.Wait()
	done := make(chan struct{})
	defer close(done)
	sampler.Go(func() {
		for tick := time.Tick(50 * time.Millisecond); ; {
			select {
			case <-done:
				return
			case <-tick:
				if st, err := s.Status(s.ctx, datasetName); err == nil {
					worst = max(worst, st.Lag)
				}
			}
		}
	})
	work()
	return // the sampler writes worst until the deferred calls have run
}
