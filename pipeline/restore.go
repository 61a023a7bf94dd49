package pipeline

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/history"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// load reads the newest checkpoint that is whole. With none, it leaves s.data
// nil, and replay starts from the dataset's creation.
func (s *session) load() error {
	var records []*record
	for rec, err := range s.store.scan(s.ctx, kindCheckpoint, s.name, 0) {
		if err != nil {
			return err
		}
		records = append(records, rec)
	}
	var damage error
	for _, rec := range slices.Backward(records) {
		damage = s.loadCheckpoint(rec)
		if !errors.Is(damage, wire.ErrDamaged) {
			return damage
		}
		s.log.Error("checkpoint damaged; falling back to the one before", "record", rec.Sequence, "error", damage)
	}
	if len(records) > 1 {
		return haltf("no checkpoint is whole: %w", damage)
	}
	return nil
}

func (s *session) loadCheckpoint(rec *record) error {
	cp := checkpoint{at: rec.Sequence}
	if err := rec.decode(&cp.checkpointRecord); err != nil {
		return err
	}
	if cp.State == nil || len(cp.State.Chunks) == 0 {
		return fmt.Errorf("%w: the record names no chunks", wire.ErrDamaged)
	}
	var data *dataset.Dataset
	var recent repeats
	var past *history.History
	err := cp.State.Read(s.store.fetcher(s.ctx, s.name), func(r io.Reader) (err error) {
		recent, err = decodeRepeats(r, cp.Recent)
		if err == nil {
			data, past, err = decodeWithHistory(r, cp.DatasetSize)
		}
		switch {
		case errors.Is(err, dataset.ErrFormat):
			return haltf("checkpoint %d: %w", rec.Sequence, err)
		case err != nil:
			return fmt.Errorf("%w: %w", wire.ErrDamaged, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.data, s.recent, s.saved, s.applied = data, recent, cp, cp.Seq
	s.history = past
	s.stateSize.Store(cp.State.Size)
	s.raiseSkips(cp.Skips)
	return nil
}

// replay goes through the records after the checkpoint, each after the input
// that came before it, and then shows the result.
func (s *session) replay() error {
	if err := s.recoverHistory(); err != nil {
		return err
	}
	err := s.loadRejected()
	if err != nil {
		return err
	}
	// The last owner may have died before a trim, so any of the input may be spent.
	s.heldBytes = int64(s.feed.stream.CachedInfo().State.Bytes)
	var reached uint64
	for rec, err := range s.store.scan(s.ctx, anyKind, s.name, s.saved.at) {
		switch {
		case err != nil:
		case rec.kind() == kindSpec:
			err = s.replaySpec(rec)
		case rec.kind() == kindModel:
			err = s.replayUpdate(rec)
		}
		if errors.Is(err, wire.ErrDamaged) {
			return halt{err}
		}
		if err != nil {
			return err
		}
		reached = rec.Sequence
	}
	if reached < s.claimedAt {
		return fmt.Errorf("reading the log: a server that is behind answered: %w", errNoLeader)
	}
	if s.data == nil {
		return errNoBeginning
	}
	s.stored, err = s.feed.end(s.ctx, s.applied)
	if err != nil {
		return err
	}
	s.backlog = s.stored
	s.countLostSkips()
	latest, err := s.store.last(s.ctx, kindModel, s.name)
	if err != nil {
		return err
	}
	view := models.NewView(s.data.Model())
	s.mu.Lock()
	defer s.mu.Unlock()
	s.view, s.shownHistory = view, s.history
	if latest != nil {
		s.cursor = latest.Sequence
	}
	s.showLocked(client.StateReady)
	return nil
}

var errNoBeginning = haltf("the log holds neither a whole checkpoint nor the dataset's creation")

func (s *session) replayInput(through uint64) error {
	if s.data == nil {
		return errNoBeginning
	}
	for s.applied < through {
		if err := s.ingestNext(); err != nil {
			return err
		}
	}
	s.unsaved = true
	return nil
}

func (s *session) replaySpec(rec *record) (err error) {
	var def specRecord
	if err := rec.decode(&def); err != nil {
		return err
	}
	var edges []models.Link
	if def.Edges != nil {
		if err := def.Edges.Unmarshal(s.store.fetcher(s.ctx, s.name), &edges); err != nil {
			return err
		}
	}
	if def.Created {
		s.data, err = dataset.New(s.name, def.Spec, edges)
		if err == nil {
			err = s.data.SetRules(def.Rules)
		}
	} else {
		if err := s.replayInput(def.Seq); err != nil {
			return err
		}
		err = s.data.Reconfigure(def.Spec, edges)
	}
	if err != nil {
		return haltf("spec record %d: %w", rec.Sequence, err)
	}
	return nil
}

func (s *session) replayUpdate(rec *record) error {
	u, err := wire.DecodeUpdate(rec.Data, s.store.fetcher(s.ctx, s.name))
	if err != nil || u.Format > wire.Format {
		err = cmp.Or(rec.check(), err)
	}
	if err != nil {
		return err
	}
	if err := s.replayInput(u.Seq); err != nil {
		return err
	}
	if err := s.data.Adopt(&u.Update); err != nil {
		return haltf("model record %d: %w", rec.Sequence, err)
	}
	s.history.Note(&u.Update)
	s.replaySkips(rec)
	s.oldest = time.Time{}
	s.updateBytes += int64(len(rec.Data))
	if u.Blob != nil {
		s.updateBytes += u.Blob.Stored
	}
	return nil
}
