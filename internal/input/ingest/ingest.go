// Package ingest publishes tables and frames to a dataset.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Job says what to send, and whom to tell about it. Its functions are never
// called at the same time.
type Job struct {
	Dataset string
	// Paths are tables, images, folders of frames, or "-" for Stdin.
	Paths []string
	Stdin io.Reader
	// Patch holds the spec keys that the user gave, as a JSON object.
	Patch []byte
	// Rate limits frames, time stamps, or untimed readings a second; 0 is no limit.
	Rate float64
	// IDFromFile takes each file's name as the id of its readings, or puts it before theirs.
	IDFromFile bool

	Note     func(text string)
	Progress func(Totals)
}

// Totals counts what was acknowledged.
type Totals struct {
	Readings, Frames, Deltas int
	// Rejected counts the deltas that the service stored, then refused.
	Rejected int
	// Faults counts the bad cells and lines of a pipe, which were passed over.
	Faults int
	// Done is the share of the input that was read, or 0 where its size is unknown.
	Done    float64
	Elapsed time.Duration
}

// Run sends everything, creating the dataset if it is missing, and returns once
// each delta is acknowledged. The totals hold even beside an error.
func Run(ctx context.Context, c *client.Client, job Job) (Totals, error) {
	paths, err := expand(job.Paths)
	if err != nil {
		return Totals{}, err
	}
	target, err := findTarget(ctx, c, job.Dataset, job.Patch)
	if err != nil {
		return Totals{}, err
	}
	s := &sender{client: c, job: job, target: target, files: len(paths), ids: fileIDs(paths), pace: pacer{rate: job.Rate}}
	stopAudit := s.auditInBackground(ctx)
	start := time.Now()
	for i, path := range paths {
		s.file = i
		err = s.sendPath(ctx, path)
		if err != nil {
			break
		}
	}
	err = errors.Join(err, s.sendHeld(ctx))
	s.totals.Elapsed = time.Since(start)
	stopAudit()
	s.finishAudit(ctx)
	s.noteStatus(ctx)
	switch {
	case err != nil:
		return s.totals, err
	case s.totals.Rejected > 0:
		return s.totals, models.Invalidf("the service rejected %d of %d deltas", s.totals.Rejected, s.totals.Deltas)
	case s.totals.Deltas == 0:
		return s.totals, models.Invalidf("the input holds no readings")
	}
	return s.totals, nil
}

// A sender is a Job under way.
type sender struct {
	client      *client.Client
	job         Job
	target      *target
	pace        pacer
	file, files int
	fileDone    float64 // the share of this file that was read
	waitNoted   time.Time
	waitCause   string
	faultNoted  time.Time

	ids       []string // of the files
	spans     []span
	held      []*delta.Batch // to be sorted
	heldNames []string

	mu       sync.Mutex // guards what follows, and the job's functions
	totals   Totals
	receipts []receipt
}

// A message is one delta.
type message struct {
	payload  []byte
	origin   string // where in the input it came from
	readings int    // 0 for a frame
	units    int    // what the rate counts
}

func (s *sender) send(ctx context.Context, m message) error {
	if err := s.pace.wait(ctx, m.units); err != nil {
		return err
	}
	seq, err := s.client.PublishNoting(ctx, s.job.Dataset, m.payload, s.noteWait)
	if err != nil {
		return fmt.Errorf("%s: %w", m.origin, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.receipts = append(s.receipts, receipt{seq, m.origin})
	s.totals.Deltas++
	s.totals.Readings += m.readings
	if m.readings == 0 {
		s.totals.Frames++
	}
	s.totals.Done = (float64(s.file) + s.fileDone) / float64(s.files)
	s.job.Progress(s.totals)
	return nil
}

// noteWait tells why sending has paused. A service that is the bottleneck pushes
// back on delta after delta, so the same reason is repeated only now and then.
func (s *sender) noteWait(why string) {
	if why != s.waitCause || time.Since(s.waitNoted) > 30*time.Second {
		s.waitCause, s.waitNoted = why, time.Now()
		s.note("%s", why)
	}
}

func (s *sender) note(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.job.Note(fmt.Sprintf(format, args...))
}
