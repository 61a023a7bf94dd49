package pipeline

import (
	"context"
	"strings"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

const (
	pageRejections = 1000
	payloadExcerpt = 256
	causeExcerpt   = 1024
)

// A rejectionRecord is kept as long as its dataset.
type rejectionRecord struct {
	client.Rejection
	// Number counts the dataset's rejections from 1.
	Number uint64 `json:"number"`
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
	if time.Since(s.warnedAt) >= time.Second { // a flood must not drown the worker's log
		s.warnedAt = time.Now()
		s.log.Warn("delta rejected", "seq", a.seq, "cause", rec.Cause, "total", rec.Number)
	}
	return nil
}

func excerpt(text []byte, n int) string {
	return strings.ToValidUTF8(string(text[:min(n, len(text))]), "\uFFFD")
}

// loadVerdicts finds the deltas after the checkpoint that were rejected. A
// replay passes over them unread, even if this build would accept them.
func (s *session) loadVerdicts() error {
	s.verdicts = map[uint64]uint64{}
	for rec, err := range s.store.scan(s.ctx, kindRejected, s.name, s.saved.Verdicts) {
		var r rejectionRecord
		if err == nil {
			err = rec.decode(&r)
		}
		if err != nil {
			return err
		}
		if r.Seq > s.applied {
			s.verdicts[r.Seq] = rec.Sequence
		}
	}
	return nil
}

// verdictsAfter returns a place in the log before every rejection of a delta
// that is still to come.
func (s *session) verdictsAfter() uint64 {
	after := s.journal.head
	for _, at := range s.verdicts {
		after = min(after, at-1)
	}
	return after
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
	// Bisect the log for the place after which every rejection is wanted.
	low, high := uint64(0), last.Sequence
	for low < high {
		mid := low + (high-low)/2
		found, r := false, rejectionRecord{}
		for rec, err := range s.scan(ctx, kindRejected, name, mid) {
			if err == nil {
				err = rec.decode(&r)
			}
			if err != nil {
				return nil, err
			}
			if found = !wanted(r); found {
				low = rec.Sequence
			}
			break
		}
		if !found {
			high = mid
		}
	}
	for rec, err := range s.scan(ctx, kindRejected, name, low) {
		var r rejectionRecord
		if err == nil {
			err = rec.decode(&r)
		}
		if err != nil {
			return nil, err
		}
		if page = append(page, r.Rejection); len(page) == pageRejections {
			break
		}
	}
	return page, nil
}
