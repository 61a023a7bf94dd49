package pipeline

import (
	"context"
	"iter"
	"strings"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

// With causes and payloads cut this short, a flood of bad deltas costs the log little.
const (
	pageRejections = 1000
	payloadExcerpt = 256
	causeExcerpt   = 1024
)

// The latest keptRejections of a dataset are kept, and any that a restore needs. So a
// flood brings a checkpoint forward, once it has taken rejectionBytes.
const (
	keptRejections = 5000
	rejectionBytes = 1 << 20
)

// A rejectionRecord is a rejection in the log.
type rejectionRecord struct {
	client.Rejection
	// Number counts the dataset's rejections from 1.
	Number uint64 `json:"number"`

	at uint64 // its place in the log, once read
}

// reject appends a rejection to the log, which publishes it.
func (s *session) reject(a arrival, cause error) error {
	rec := rejectionRecord{Number: s.data.Status().Rejected, Rejection: client.Rejection{
		Format: wire.Format, Dataset: s.name, Seq: a.seq, Time: a.time.UTC(),
		Cause: excerpt([]byte(cause.Error()), causeExcerpt), Payload: excerpt(a.payload, payloadExcerpt), Size: len(a.payload),
	}}
	if err := s.journal.appendJSON(s.ctx, kindRejected, rec); err != nil {
		return err
	}
	s.rejectedBytes += int64(len(rec.Cause)+len(rec.Payload)) + 2*perMessage
	if time.Since(s.warnedAt) >= time.Second { // a flood must not drown the worker's log
		s.warnedAt = time.Now()
		s.log.Warn("delta rejected", "seq", a.seq, "cause", rec.Cause, "total", rec.Number)
	}
	return nil
}

func excerpt(text []byte, n int) string {
	return strings.ToValidUTF8(string(text[:min(n, len(text))]), "\uFFFD")
}

// scanRejections yields the rejections that follow a place in the log.
func (s *store) scanRejections(ctx context.Context, name string, after uint64) iter.Seq2[rejectionRecord, error] {
	return func(yield func(rejectionRecord, error) bool) {
		for rec, err := range s.scan(ctx, kindRejected, name, after) {
			var r rejectionRecord
			if err == nil {
				r.at = rec.Sequence
				err = rec.decode(&r)
			}
			if !yield(r, err) {
				return
			}
		}
	}
}

// loadRejected finds the deltas after the checkpoint that were rejected. A
// replay passes over them unread, even if this build would accept them.
func (s *session) loadRejected() error {
	s.rejected = map[uint64]uint64{}
	for r, err := range s.store.scanRejections(s.ctx, s.name, s.saved.RejectedAfter) {
		if err != nil {
			return err
		}
		if r.Seq > s.applied {
			s.rejected[r.Seq] = r.at
		}
	}
	return nil
}

// rejectedAfter returns a place in the log before every rejection of a delta
// that is still to come.
func (s *session) rejectedAfter() uint64 {
	after := s.journal.head
	for _, at := range s.rejected {
		after = min(after, at-1)
	}
	return after
}

// trimRejections removes those past the cap that precede the older checkpoint.
func (s *session) trimRejections(store *store, older checkpoint) error {
	total := s.data.Status().Rejected
	if total <= keptRejections || total == s.trimmedFor {
		return nil
	}
	before, err := store.bisectRejections(s.ctx, s.name, s.journal.head, func(r rejectionRecord) bool {
		return r.Number+keptRejections > total
	})
	if err == nil {
		err = store.trim(s.ctx, store.log, store.logSubject(kindRejected, s.name), min(before, older.RejectedAfter)+1)
	}
	if err == nil && before <= older.RejectedAfter {
		s.trimmedFor = total
	}
	return err
}

// bisectRejections finds the place in the log, up to end, after which every
// rejection is wanted.
func (s *store) bisectRejections(ctx context.Context, name string, end uint64, wanted func(rejectionRecord) bool) (uint64, error) {
	low, high := uint64(0), end
	for low < high {
		mid := low + (high-low)/2
		for r, err := range s.scanRejections(ctx, name, mid) {
			if err != nil {
				return 0, err
			}
			if !wanted(r) {
				low = r.at
			}
			break
		}
		if low <= mid { // the first after mid is wanted, or there is none
			high = mid
		}
	}
	return low, nil
}

// rejections returns a page of rejections, oldest first: those of the deltas
// that follow after or, if that is nil, the latest.
func (s *store) rejections(ctx context.Context, name string, after *uint64) ([]client.Rejection, error) {
	page := []client.Rejection{}
	last, err := s.last(ctx, kindRejected, name)
	if last == nil {
		return page, err
	}
	var newest rejectionRecord
	if err := last.decode(&newest); err != nil {
		return nil, err
	}
	wanted := func(r rejectionRecord) bool {
		if after != nil {
			return r.Seq > *after
		}
		return r.Number+pageRejections > newest.Number
	}
	low, err := s.bisectRejections(ctx, name, last.Sequence, wanted)
	if err != nil {
		return nil, err
	}
	for r, err := range s.scanRejections(ctx, name, low) {
		if err != nil {
			return nil, err
		}
		page = append(page, r.Rejection)
		if len(page) == pageRejections {
			break
		}
	}
	return page, nil
}
