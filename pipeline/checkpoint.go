package pipeline

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

// A checkpoint costs what the state weighs. It is taken once the input or the
// updates since the last one weigh twice that, which bounds the disk, or once
// checkpointShare times its cost has passed, which bounds a replay.
const (
	checkpointBytes = 16 << 20
	checkpointEvery = 30 * time.Second
	checkpointShare = 50
	// historyBytes of updates are kept for watchers that have fallen behind.
	historyBytes = 16 << 20
)

// A checkpoint is a checkpointRecord and its place in the log.
type checkpoint struct {
	checkpointRecord
	at uint64
}

// checkpointTime returns when a checkpoint is next due by the clock. Applied
// input that fills much of the quota calls for one soon, even with nothing new
// to save: publishers may be waiting for the trim.
func (s *session) checkpointTime() (time.Time, bool) {
	if s.heldBytes >= s.quota.Load()/2 {
		return s.savedAt.Add(max(time.Second, s.saveTime)), true
	}
	return s.savedAt.Add(max(checkpointEvery, checkpointShare*s.saveTime)), s.unsaved
}

func (s *session) checkpointIfLarge() error {
	limit := max(checkpointBytes, 2*s.stateSize.Load())
	// Two intervals of input are held, so half the quota is left for a backlog.
	if s.inputBytes < min(limit, s.quota.Load()/4) && s.updateBytes < limit && s.rejectedBytes < max(rejectionBytes, 2*s.stateSize.Load()) {
		return nil
	}
	return s.checkpoint()
}

// checkpointIfDue puts a checkpoint off rather than let updates wait for the chunks'
// stream to elect a leader.
func (s *session) checkpointIfDue() error {
	if at, due := s.checkpointTime(); !due || time.Now().Before(at) {
		return s.checkpointIfLarge()
	}
	err := s.checkpointTo(s.store.hasty())
	if errors.Is(err, errNoChunks) && isPassing(err) {
		s.log.Warn("checkpoint put off", "error", err)
		s.writing.clear()
		s.savedAt = time.Now()
		return nil
	}
	return err
}

var errNoChunks = errors.New("storing a checkpoint")

func (s *session) checkpoint() error { return s.checkpointTo(s.store) }

func (s *session) checkpointTo(chunks *store) error {
	began := time.Now()
	var datasetSize int64
	state, err := s.journal.put(s.ctx, chunks, blobState, func(w io.Writer) (err error) {
		if err := s.recent.encode(w); err != nil {
			return err
		}
		datasetSize, err = s.encodeWithHistory(w)
		return err
	})
	if err != nil {
		return fmt.Errorf("%w: %w", errNoChunks, err)
	}
	older := s.saved
	rec := checkpointRecord{Format: wire.Format, Seq: s.applied, State: state, DatasetSize: datasetSize, Skips: s.skips(), Mark: older.Mark}
	rec.Recent, rec.RejectedAfter = len(s.recent.order), s.rejectedAfter()
	rec.Mark.Bytes += s.updateBytes
	var stale mark
	if rec.Mark.Bytes >= historyBytes {
		stale, rec.Mark = rec.Mark, mark{Log: s.journal.head + 1, Chunk: state.Chunks[0].Seq}
	}
	if err := s.journal.appendJSON(s.ctx, kindCheckpoint, rec); err != nil {
		return err
	}
	s.saved = checkpoint{rec, s.journal.head}
	s.stateSize.Store(state.Size)
	held := s.heldBytes
	s.heldBytes, s.inputBytes, s.updateBytes, s.unsaved = s.inputBytes, 0, 0, false
	if err := s.trimBehind(older, stale); err != nil {
		s.heldBytes += held
		s.log.Warn("trimming failed; a later checkpoint will try again", "error", err)
	}
	s.rejectedBytes = 0
	s.savedAt = time.Now()
	s.saveTime = s.savedAt.Sub(began)
	s.log.Debug("checkpoint", "seq", s.applied, "bytes", state.Stored, "took", s.saveTime)
	return nil
}

// trimBehind removes what a restore from the older checkpoint does not need.
// That includes chunks whose record was never written. Each cut is at a fixed
// sequence, so it is harmless even if another worker has since taken over.
func (s *session) trimBehind(older checkpoint, stale mark) error {
	if older.at == 0 {
		return nil
	}
	store := s.store.hasty()
	// The last spec record stays for good: it is how the dataset is found.
	spec, err := store.last(s.ctx, kindSpec, s.name)
	if err != nil || spec == nil {
		return err
	}
	for _, cut := range []struct {
		stream  jetstream.Stream
		subject string
		before  uint64
	}{
		{store.log, store.logSubject(kindCheckpoint, s.name), older.at},
		{store.log, store.logSubject(kindClaim, s.name), older.at},
		{store.log, store.logSubject(kindSpec, s.name), min(older.at, spec.Sequence)},
		{store.log, store.logSubject(kindModel, s.name), stale.Log},
		{store.blob, store.blobSubject(blobState, s.name), older.State.Chunks[0].Seq},
		{store.blob, store.blobSubject(blobUpdate, s.name), stale.Chunk},
		{s.feed.stream, "", older.Seq + 1},
	} {
		if err := store.trim(s.ctx, cut.stream, cut.subject, cut.before); err != nil {
			return err
		}
	}
	return s.trimRejections(store, older)
}
