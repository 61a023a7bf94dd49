package pipeline

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// maxDatasets is the most that one prefix holds. Each is a stream, and on a
// cluster a Raft group.
const maxDatasets = 1000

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
	if err := dataset.CheckNames(spec); err != nil {
		return nil, err
	}
	if _, err := dataset.New(c.name, spec, def.Edges); err != nil {
		return nil, err
	}

	// A request that is sent again names the same id, and so finds its own work.
	sum := sha256.Sum256([]byte(cmp.Or(c.request.Header.Get(wire.HeaderRequest), rand.Text())))
	id := base32.StdEncoding.EncodeToString(sum[:])[:10]
	if t := w.alarm.trouble(); t.stall == client.StallStoreFull {
		if _, err := w.probe(); err != nil { // a deletion may just have made room
			return nil, errors.New(t.cause)
		}
	}
	// A create that has begun is finished, even during Close.
	if err := w.establish(w.alive, c.name, id, spec, def.Edges); err != nil {
		return nil, err
	}
	w.log.Info("dataset created", "dataset", c.name)
	if _, err := w.acquire(c.ctx, c.name); err != nil {
		w.log.Debug("the new dataset waits for an owner", "dataset", c.name, "error", err)
	}
	return done, nil
}

// establish stores a dataset's first record and makes its input stream.
func (w *Worker) establish(ctx context.Context, name, id string, spec models.Spec, edges []models.Link) error {
	w.admin.Lock()
	defer w.admin.Unlock()
	defer w.lock(name)()
	holder, err := w.vacate(ctx, name)
	if err == nil && holder == "" {
		if err := w.checkRoom(ctx); err != nil {
			return err
		}
		// The swap from an empty log decides between workers that create at once.
		holder, err = id, newJournal(w.store, name, id).define(ctx, specRecord{Created: true, Spec: spec, Rules: delta.CurrentRules}, edges)
		if errors.Is(err, errFenced) {
			holder, err = w.vacate(ctx, name)
		}
	}
	if err != nil {
		return err
	}
	if holder != id {
		return exists(name)
	}
	if r, err := w.runner(name); err == nil && r.id != id {
		r.retire("dataset deleted elsewhere")
	}
	err = w.createInput(ctx, name, id)
	if err != nil && w.dropOrphan(ctx, name, id) {
		err = w.createInput(ctx, name, id)
	}
	if err != nil && !isPassing(err) {
		return errors.Join(err, w.remove(ctx, name, id))
	}
	return err
}

func (w *Worker) checkRoom(ctx context.Context) error {
	names, err := w.store.names(ctx)
	if limit := cmp.Or(w.cfg.maxDatasets, maxDatasets); len(names) >= limit {
		return refuse(wire.CodeInvalid, "there are %d datasets, and the limit is %d: delete one, or use another prefix", len(names), limit)
	}
	return err
}

// dropOrphan deletes the input stream that is left when a deletion overtakes a
// create, and reports whether there was one.
func (w *Worker) dropOrphan(ctx context.Context, name, id string) bool {
	stream, err := w.store.js.StreamNameBySubject(ctx, w.store.prefix.In(name))
	if err != nil || stream == w.store.inputName(name, id) || !strings.HasPrefix(stream, w.store.inputName(name, "")) {
		return false
	}
	// If the name is still ours, a stream that was there already is not a successor's.
	if holder, err := w.vacate(ctx, name); err != nil || holder != id {
		return false
	}
	err = w.store.js.DeleteStream(ctx, stream)
	return err == nil || errors.Is(err, jetstream.ErrStreamNotFound)
}

func exists(name string) error {
	return refuse(wire.CodeExists, "a dataset named %q exists already", name)
}

// vacate finishes an interrupted deletion, and returns the id of the dataset that
// has the name, if one has.
func (w *Worker) vacate(ctx context.Context, name string) (holder string, err error) {
	last, err := w.store.last(ctx, kindSpec, name)
	if last == nil {
		return "", err
	}
	if last.deletes() {
		return "", w.store.erase(ctx, name, last)
	}
	return last.Header.Get(wire.HeaderID), nil
}

func (w *Worker) update(c *call) (any, error) {
	def, err := w.decodeDefinition(c)
	if err != nil {
		return nil, err
	}
	r, err := w.locate(c)
	if err == nil && r.snapshot().State == client.StateHalted {
		<-r.stopped
		err = r.revive(c.ctx)
		if err == nil {
			r, err = w.locate(c)
		}
	}
	if err != nil {
		return nil, err
	}
	c.header.Set(wire.HeaderID, r.id)
	// A bad patch costs no solve. But the first solve of a restore must not start
	// before the update, which may be meant to prevent it.
	r.mu.Lock()
	if r.view != nil {
		_, err = r.spec.Merge(def.Spec)
	}
	r.mu.Unlock()
	if err != nil {
		return nil, err
	}
	return done, r.preempt(c.ctx, func(s *session) error { return s.reconfigure(def) })
}

func (w *Worker) delete(c *call) (any, error) {
	defer w.lock(c.name)()
	wasFull := w.storeIsFull()
	err := w.deleteNamed(c.name, wasFull)
	if !wasFull && isPassing(err) && w.storeIsFull() {
		err = w.deleteNamed(c.name, true)
	}
	if isPassing(err) && w.store.clustered && w.storeIsFull() {
		return nil, refuse(wire.CodeFailed, "dataset %q is not wholly removed: servers that are past their max_file_store can delete only whole streams, "+
			"and its input was not enough. Raise that limit for a while, or remove a dataset with more input, and then remove this one again", c.name)
	}
	if err != nil {
		return nil, err
	}
	w.log.Info("dataset deleted", "dataset", c.name)
	return done, nil
}

func (w *Worker) deleteNamed(name string, full bool) error {
	// If the deletion does not land, the dataset is taken up again.
	stop := func() {
		if r, err := w.runner(name); err == nil {
			r.retire("dataset stopped")
			<-r.stopped
		}
	}
	// A full cluster has no leader to read the log from, until a stream is deleted.
	if full {
		stop()
		if err := w.store.dropInputOf(w.alive, name); err != nil {
			return err
		}
	}
	id, err := w.vacate(w.alive, name)
	if err != nil {
		return err
	}
	if id == "" {
		return notFound(name)
	}
	stop()
	return w.remove(w.alive, name, id)
}

// remove commits a dataset's deletion, which fences its owner, and erases it.
func (w *Worker) remove(ctx context.Context, name, id string) error {
	blobs, err := w.store.led(w.store.blob).Info(ctx)
	if err != nil {
		return err
	}
	if w.storeIsFull() {
		return w.store.evict(ctx, name, id, blobs.State.LastSeq)
	}
	// A write of its owner may still land.
	for err = errFenced; errors.Is(err, errFenced); {
		j := newJournal(w.store, name, id)
		_, err = j.seek(ctx)
		if isHalt(err) {
			return nil // another worker has erased it
		}
		if err == nil {
			err = j.define(ctx, specRecord{Deleted: true, LastChunk: blobs.State.LastSeq}, nil)
		}
	}
	if isFull(err) {
		return w.store.evict(ctx, name, id, blobs.State.LastSeq)
	}
	if err != nil {
		return err
	}
	_, err = w.vacate(ctx, name)
	return err
}
