package ingest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"
)

// A PubAck says that a delta is stored, not that it is sound: the service checks
// it later. The audit matches the service's rejections with what was sent.

const (
	// auditEvery shows a rejection soon, for one status request.
	auditEvery = 2 * time.Second
	// auditPatience is how long the last audit waits for a service that has
	// stopped advancing, and auditLimit for one that advances slowly.
	auditPatience = 3 * time.Second
	auditLimit    = 15 * time.Second
)

// A receipt is a delta that is stored, but not known to be applied.
type receipt struct {
	seq    uint64
	origin string
}

// audit settles the receipts that the service has reached, and returns how many remain.
func (s *sender) audit(ctx context.Context) (int, error) {
	s.mu.Lock()
	receipts := s.receipts
	s.mu.Unlock()
	if len(receipts) == 0 {
		return 0, nil
	}
	status, err := s.client.Status(ctx, s.job.Dataset)
	if err != nil {
		return len(receipts), err
	}
	bySeq := func(r receipt, seq uint64) int { return cmp.Compare(r.seq, seq) }
	reached, _ := slices.BinarySearchFunc(receipts, status.Applied+1, bySeq)

	var causes []string
	for after := receipts[0].seq - 1; status.Rejected > 0 && after < status.Applied; {
		rejections, err := s.client.RejectedAfter(ctx, s.job.Dataset, after)
		if err != nil {
			return len(receipts), err
		}
		if len(rejections) == 0 {
			break
		}
		after = rejections[len(rejections)-1].Seq
		for _, r := range rejections {
			if i, ours := slices.BinarySearchFunc(receipts[:reached], r.Seq, bySeq); ours {
				causes = append(causes, fmt.Sprintf("%s: rejected as seq %d: %s", receipts[i].origin, r.Seq, r.Cause))
			}
		}
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.receipts = s.receipts[reached:]
	s.totals.Rejected += len(causes)
	for _, cause := range causes {
		s.job.Note(cause)
	}
	return len(s.receipts), nil
}

// auditInBackground tells of rejections while a live input goes on.
func (s *sender) auditInBackground(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(auditEvery):
				_, _ = s.audit(ctx) // the receipts stay for the next round
			}
		}
	}()
	return func() { cancel(); <-done }
}

// finishAudit waits a little for the service to judge the last deltas. They are
// safely stored, so giving up is a note and no error.
func (s *sender) finishAudit(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, auditLimit)
	defer cancel()
	last, advanced := -1, time.Now()
	for {
		left, err := s.audit(ctx)
		if left == 0 {
			return
		}
		if left != last {
			last, advanced = left, time.Now()
		}
		if err != nil || time.Since(advanced) > auditPatience {
			s.note("the last %d deltas are stored but not yet applied; 'streamer status %s' will show any rejection", left, s.job.Dataset)
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
}
