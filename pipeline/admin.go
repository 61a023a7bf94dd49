package pipeline

import (
	"context"
	"crypto/rand"
	"errors"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// done is the reply to a request that has no result.
var done = struct {
	OK bool `json:"ok"`
}{true}

func (w *Worker) create(c *call) (any, error) {
	def, err := w.decodeDefinition(c)
	if err != nil {
		return nil, err
	}
	spec, err := models.ParseSpec(def.Spec)
	if err != nil {
		return nil, err
	}
	if _, err := dataset.New(c.name, spec, def.Edges); err != nil {
		return nil, err
	}

	w.admin.Lock()
	defer w.admin.Unlock()
	ctx := w.alive // a create that has begun is finished, even during Close
	if err := w.vacate(ctx, c.name); err != nil {
		return nil, err
	}
	// The swap from an empty log decides between workers that create at once.
	j := newJournal(w.store, c.name, rand.Text()[:10])
	if err := j.define(ctx, specRecord{Created: true, Spec: spec}, def.Edges); errors.Is(err, errFenced) {
		return nil, exists(c.name)
	} else if err != nil {
		return nil, err
	}
	if err := w.createInput(ctx, c.name, j.id); err != nil {
		return nil, errors.Join(err, w.remove(ctx, c.name, j.id))
	}
	w.launch(c.name, j.id)
	w.log.Info("dataset created", "dataset", c.name)
	return done, nil
}

func exists(name string) error {
	return refuse(wire.CodeExists, "a dataset named %q exists already", name)
}

// vacate checks that a name is free, finishing an interrupted deletion.
func (w *Worker) vacate(ctx context.Context, name string) error {
	last, err := w.store.last(ctx, kindSpec, name)
	if last == nil {
		return err
	}
	var def specRecord
	if last.decode(&def) != nil || !def.Deleted {
		return exists(name)
	}
	return w.store.erase(ctx, name, last)
}

func (w *Worker) update(c *call) (any, error) {
	def, err := w.decodeDefinition(c)
	if err != nil {
		return nil, err
	}
	r, err := w.restoredRunner(c)
	if err != nil {
		return nil, err
	}
	return done, r.do(c.ctx, func(s *session) error { return s.reconfigure(def) })
}

func (w *Worker) delete(c *call) (any, error) {
	w.admin.Lock()
	defer w.admin.Unlock()
	r, err := w.runner(c.name)
	if err != nil {
		return nil, err
	}
	r.cancel()
	<-r.stopped
	if err := w.remove(w.alive, r.name, r.id); err != nil {
		w.launch(r.name, r.id) // it finds out from the log whether the deletion landed
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.runners, r.name)
	w.log.Info("dataset deleted", "dataset", r.name)
	return done, nil
}

// remove commits a dataset's deletion, which fences its owner, and erases it.
func (w *Worker) remove(ctx context.Context, name, id string) error {
	blobs, err := w.store.blob.Info(ctx)
	if err != nil {
		return err
	}
	// A write of the runner that was just stopped may still land.
	for err = errFenced; errors.Is(err, errFenced); {
		j := newJournal(w.store, name, id)
		if _, err = j.seek(ctx); isHalt(err) {
			return nil // another worker has erased it
		}
		if err == nil {
			err = j.define(ctx, specRecord{Deleted: true, LastChunk: blobs.State.LastSeq}, nil)
		}
	}
	if err != nil {
		return err
	}
	return w.vacate(ctx, name)
}
