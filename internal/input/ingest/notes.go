package ingest

import (
	"context"
	"slices"
	"time"
)

const (
	// So many bad cells and lines are each told of. After that a sensor that has gone
	// wrong gets one note in each faultEvery.
	firstFaults = 20
	faultEvery  = 10 * time.Second
)

// noteFaults tells of the cells and lines that a pipe's reader passed over.
func (s *sender) noteFaults(src *source, faults []string) {
	for _, fault := range faults {
		s.mu.Lock()
		s.totals.Faults++
		count := s.totals.Faults
		s.mu.Unlock()
		switch {
		case count <= firstFaults:
			s.note("%s: %s", src.name, fault)
		case time.Since(s.faultNoted) >= faultEvery:
			s.note("%s: %s (%d so far)", src.name, fault, count)
		default:
			continue
		}
		s.faultNoted = time.Now()
	}
}

// noteStatus passes on what the dataset has come to say of its readings since the job
// began: those that were late, or that overwrote others.
func (s *sender) noteStatus(ctx context.Context) {
	if s.totals.Readings == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, auditPatience)
	defer cancel()
	status, err := s.client.Status(ctx, s.job.Dataset)
	if err != nil {
		return // the audit has told of that
	}
	for _, note := range status.Notes {
		if !slices.Contains(s.target.notes, note) {
			s.note("%s: %s", s.job.Dataset, note)
		}
	}
}
