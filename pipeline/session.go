package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/history"
	"github.com/fusestream/fusestream/internal/wire"
)

const (
	// A backlog is drained for at most minDrain, or drainPerSolve times the last
	// solve if that is longer, before the next decision. So sustained input cannot
	// starve solving, nor solving take more than a fifth of the time from it.
	minDrain      = 100 * time.Millisecond
	drainPerSolve = 4
	// Tightening the drift bound gets a smaller share, since it publishes nothing.
	// Once it takes slowTightening, it also waits for a pause in the input.
	drainPerTightening = 16
	slowTightening     = time.Millisecond
	// After a solve this slow, it pays to ask the server what arrived meanwhile.
	slowSolve = 10 * time.Millisecond
	// perMessage overestimates what JetStream stores beside a delta's payload and headers.
	perMessage = 256
)

// A session is a dataset in memory, from a restore until an error or a close.
// Its memory never outlives a failed write, so it cannot drift from the log.
type session struct {
	*runner
	ctx   context.Context
	store *store
	data  *dataset.Dataset
	feed  *feed
	share share

	history *history.History

	applied uint64 // the last delta given to data
	stored  uint64 // the last delta known to be in the stream
	backlog uint64 // the last that was there at the restore

	claimedAt    uint64 // the log's record of this session's claim
	tries        int    // as in that record, until the dataset is acquitted
	endProbation func()
	interrupted  bool  // the owner before did not release the dataset
	extraSkips   int64 // beyond the dataset's own count

	recent   repeats
	rejected map[uint64]uint64 // the log's record of each rejected delta yet to be replayed
	warnedAt time.Time
	// trimmedFor is the number of rejections when the old ones were last removed.
	trimmedFor uint64

	oldest time.Time // when the first delta since the last update was stored

	tighteningTime time.Duration
	solveTime      time.Duration
	solveErr       error

	saved         checkpoint // zero before the first
	savedAt       time.Time
	saveTime      time.Duration
	unsaved       bool
	inputBytes    int64 // since saved
	updateBytes   int64 // since saved
	rejectedBytes int64 // since saved
	heldBytes     int64 // input between the two checkpoints
}

func (s *session) run() error {
	wake := time.NewTimer(0) // a restored dataset may have a decision to make
	defer wake.Stop()
	for {
		var err error
		select {
		case a := <-s.feed.arrivals:
			err = s.ingest(a)
			if err == nil {
				err = s.step()
			}
		case <-wake.C:
			err = s.step()
		case cmd := <-s.commands:
			err = cmd.run(s)
			cmd.done <- err
			if err == nil {
				err = s.step()
			} else {
				err = ignoreRefusal(err)
			}
		case <-s.w.serving.Done():
			return s.finish()
		case <-s.ctx.Done():
			return s.ctx.Err()
		}
		if err != nil {
			return err
		}
		if at, ok := s.nextWake(); ok {
			wake.Reset(time.Until(at))
		} else {
			wake.Stop()
		}
	}
}

// nextWake returns when there is work to do even if no delta comes.
func (s *session) nextWake() (time.Time, bool) {
	if s.stored > s.applied {
		return time.Now(), true
	}
	at, ok := s.data.Due()
	ok = ok && s.solveErr == nil // the same data would fail the same way
	if save, due := s.checkpointTime(); due && (!ok || save.Before(at)) {
		return save, true
	}
	return at, ok
}

// step applies what has arrived, and solves if the change calls for it.
func (s *session) step() error {
	if err := s.drain(); err != nil {
		return err
	}
	s.share.set(s.data.Footprint()) // a delta may have taken less than was set aside for it
	before := s.data.Status()
	now := time.Now()
	tightens := s.data.NeedsTightening(now)
	decision := s.data.Decide(s.ctx, now)
	if tightens {
		s.tighteningTime = time.Since(now)
	}
	skipped := s.data.Status().Skips != before.Skips
	if skipped && s.interrupted && s.applied <= s.backlog {
		s.extraSkips-- // counted at the restore
	}
	if decision.Solve || skipped {
		s.drift.offer(client.DriftReport{
			Format: wire.Format, Dataset: s.name, Time: now.UTC(), Seq: s.applied, Version: before.Version, Decision: decision,
		})
	}
	if decision.Solve {
		if err := s.solve(decision.Reason); err != nil {
			return err
		}
	}
	s.show(client.StateReady)
	if err := s.acquit(); err != nil {
		return err
	}
	if err := s.checkpointIfDue(); err != nil {
		return err
	}
	if s.applied >= s.backlog {
		s.restoring.clear()
	}
	return nil
}

// drain applies deltas until none is waiting or a decision is due.
func (s *session) drain() error {
	deadline := time.Now().Add(max(minDrain, drainPerSolve*s.solveTime, drainPerTightening*s.tighteningTime))
	for time.Now().Before(deadline) {
		var err error
		if s.stored > s.applied || len(s.feed.arrivals) > 0 {
			err = s.ingestNext()
		} else if a, ok := s.linger(); ok {
			err = s.ingest(a)
		} else {
			break
		}
		if err == nil {
			err = s.checkpointIfLarge()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// linger waits for another delta when tightening the bound is next, for as long as
// that takes. A round of readings that comes in many messages then pays for it once.
func (s *session) linger() (arrival, bool) {
	if s.tighteningTime < slowTightening || !s.data.NeedsTightening(time.Now()) {
		return arrival{}, false
	}
	select {
	case a := <-s.feed.arrivals:
		return a, true
	case <-time.After(s.tighteningTime):
		return arrival{}, false
	}
}

func (s *session) ingestNext() error {
	a, err := s.feed.next(s.ctx, s.applied)
	if err != nil {
		return err
	}
	return s.ingest(a)
}

func (s *session) ingest(a arrival) error {
	if a.seq <= s.applied {
		return nil // sent again after a reconnection
	}
	if a.seq != s.applied+1 {
		return gap(s.applied, a.seq)
	}
	s.applied, s.stored = a.seq, max(s.stored, a.seq+a.pending)
	s.history.Receive(a.time)
	s.unsaved = true
	s.inputBytes += int64(len(a.payload)+a.headerBytes) + perMessage
	repeat := s.recent.seen(a.id, a.time)
	if _, rejected := s.rejected[a.seq]; rejected || repeat {
		delete(s.rejected, a.seq)
		s.data.Pass(a.seq, rejected)
		return nil
	}
	return s.apply(a)
}

// apply gives a delta to the dataset. One that causes a panic may be half
// applied, so it is rejected and the session ends: the next passes over it.
func (s *session) apply(a arrival) (err error) {
	defer func() {
		if p := recover(); p != nil {
			s.log.Error("panic", "seq", a.seq, "value", p, "stack", string(debug.Stack()))
			s.data.Pass(a.seq, true)
			cause := fmt.Errorf("internal error in applying delta %d: %v", a.seq, p)
			err = cmp.Or(s.reject(a, cause), cause)
		}
	}()
	if s.w.cfg.beforeApply != nil {
		s.w.cfg.beforeApply(a.payload)
	}
	if cause := s.data.IngestRow(a.seq, time.Now(), s.store.prefix.RowOf(s.name, a.subject), a.payload, a.encoding); cause != nil {
		return s.reject(a, cause)
	}
	if s.oldest.IsZero() {
		s.oldest = a.time
	}
	return nil
}

// catchUp applies every delta that has been acknowledged so far.
func (s *session) catchUp() error {
	end, err := s.feed.end(s.ctx, s.applied)
	for err == nil && s.applied < end {
		err = s.ingestNext()
		if err == nil {
			err = s.checkpointIfLarge()
		}
	}
	return err
}

// reconfigure patches the spec. Deltas acknowledged before it are read under the
// old spec, as their publishers meant them.
func (s *session) reconfigure(def wire.Definition) error {
	if err := s.catchUp(); err != nil {
		return err
	}
	spec, err := s.data.Spec().Merge(def.Spec)
	if err == nil {
		err = dataset.CheckNames(spec)
	}
	if err == nil {
		err = s.data.Reconfigure(spec, def.Edges)
	}
	if err != nil {
		return refusal{codeOf(err), err}
	}
	s.unsaved, s.solveErr = true, nil
	if err := s.journal.define(s.ctx, specRecord{Seq: s.applied, Spec: spec}, def.Edges); err != nil {
		return err
	}
	s.show(client.StateReady)
	return nil
}

// finish leaves the next start as little to do as it can.
func (s *session) finish() error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	if err := s.catchUp(); err != nil {
		return err
	}
	err := s.step()
	if err == nil && s.unsaved {
		err = s.checkpoint()
	}
	if err == nil {
		s.release(s.ctx)
	}
	return err
}
