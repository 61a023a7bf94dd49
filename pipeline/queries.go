package pipeline

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

const (
	// restoreWait is how long a status waits before it answers "restoring".
	restoreWait = 2 * time.Second
	// statusWait is how long it waits for each answer of JetStream.
	statusWait = time.Second
	// pageRecords bounds a reply of updates, so that its reader soon gets to work.
	pageRecords = 256
	// loggedOverhead exceeds the JSON that a reply puts around each update.
	loggedOverhead = 64
)

func (w *Worker) restoredRunner(c *call) (*runner, error) {
	r, err := w.locate(c)
	if err != nil {
		return nil, err
	}
	c.header.Set(wire.HeaderID, r.id)
	return r, r.await(c.ctx)
}

// report returns the status, with the lag as the server knows it now. It answers
// whatever has become of JetStream.
func (r *runner) report(ctx context.Context, patience time.Time) client.Status {
	if r.trouble().stall == "" {
		select {
		case <-r.restored:
		case <-ctx.Done():
		case <-time.After(time.Until(patience)):
		}
	}
	r.awaitCommit(ctx, statusWait/2)
	status := r.snapshot()
	ctx, cancel := r.briefly(ctx)
	defer cancel()
	t := r.trouble()
	input, err := r.w.store.js.Stream(ctx, r.w.store.inputName(r.name, r.id))
	if err == nil {
		status.Lag = max(input.CachedInfo().State.LastSeq, status.Applied) - status.Applied
		t = cmp.Or(t, r.quotaTrouble(input.CachedInfo()))
	}
	switch {
	case status.State == client.StateHalted:
	case t.stall == client.StallQuotaFull: // the dataset itself is at work
		status.Stall, status.Error = t.stall, cmp.Or(status.Error, t.cause)
	case t.stall != "":
		status.State, status.Stall, status.Error = client.StateStalled, t.stall, t.cause
	case err != nil:
		status.Error = cmp.Or(status.Error, "the lag is unknown: "+err.Error())
	}
	return status
}

// briefly bounds a status's question to JetStream, and more so if that is known to be unwell.
func (r *runner) briefly(ctx context.Context) (context.Context, context.CancelFunc) {
	if r.w.alarm.trouble().stall != "" {
		return context.WithTimeout(ctx, statusWait/4)
	}
	return context.WithTimeout(ctx, statusWait)
}

// seemsOwner is confirm for a status, which is needed most when the log is out of reach.
func (r *runner) seemsOwner(ctx context.Context) bool {
	ctx, cancel := r.briefly(ctx)
	defer cancel()
	return !errors.Is(r.confirm(ctx), errMoving)
}

func (w *Worker) status(c *call) (any, error) {
	r, err := w.runner(c.name)
	if err != nil || !r.seemsOwner(c.ctx) {
		r, err = w.locate(c)
	}
	if err != nil {
		return nil, err
	}
	return r.report(c.ctx, time.Now().Add(restoreWait)), nil
}

// list asks the owner of each dataset, so that a dead worker hides none.
func (w *Worker) list(c *call) (any, error) {
	bounded, cancel := context.WithTimeout(c.ctx, tryTimeout)
	defer cancel()
	names, err := w.store.names(bounded)
	if listed := w.listed.Load(); isPassing(err) && listed != nil && w.alarm.trouble().stall != "" {
		names, err = *listed, nil
	}
	if err != nil {
		return nil, err
	}
	patience := time.Now().Add(restoreWait)
	return gather(names, func(name string) (client.Status, bool) {
		ctx, cancel := context.WithTimeout(c.ctx, restoreWait+tryTimeout)
		defer cancel()
		if r, err := w.runner(name); err == nil && r.seemsOwner(ctx) {
			return r.report(ctx, patience), true
		}
		status, err := w.api.Status(ctx, name)
		if err != nil {
			unknown := client.Status{Name: name, State: client.StateRestoring, Error: "its worker does not answer"}
			return unknown, !errors.Is(err, client.ErrNotFound)
		}
		return *status, true
	}), c.ctx.Err()
}

// gather collects statuses, many at a time, and keeps their order.
func gather[T any](items []T, get func(T) (client.Status, bool)) []client.Status {
	list := make([]client.Status, len(items))
	var group errgroup.Group
	group.SetLimit(32)
	for i, item := range items {
		group.Go(func() error {
			if status, ok := get(item); ok {
				list[i] = status
			}
			return nil
		})
	}
	_ = group.Wait() // none fails
	return slices.DeleteFunc(list, func(s client.Status) bool { return s.Name == "" })
}

func (w *Worker) spec(c *call) (any, error) {
	r, err := w.restoredRunner(c)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.spec, nil
}

func (w *Worker) get(c *call) (any, error) {
	var req wire.Get
	if err := w.decode(c, &req); err != nil {
		return nil, err
	}
	r, err := w.restoredRunner(c)
	if err == nil && req.Fresh {
		err = r.do(c.ctx, (*session).freshen)
	}
	if errors.Is(err, context.Canceled) {
		return nil, refuse(wire.CodeUnavailable, "the solve of %q was interrupted", c.name)
	}
	if err != nil {
		return nil, err
	}
	r.awaitCommit(c.ctx, tryTimeout)
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.lacksModel(); err != nil {
		return nil, err
	}
	c.header.Set(wire.HeaderCursor, strconv.FormatUint(r.cursor, 10))
	return r.view.Model(), nil
}

// lacksModel needs r.mu.
func (r *runner) lacksModel() error {
	if r.view.Head().Version > 0 {
		return nil
	}
	why := cmp.Or(r.status.Error, "no complete row has been solved for")
	return refuse(wire.CodeNoModel, "dataset %q has no model yet: %s", r.name, why)
}

// updates returns the next page of committed updates, empty if there is none.
func (w *Worker) updates(c *call) (any, error) {
	var at wire.Position
	if err := w.decode(c, &at); err != nil {
		return nil, err
	}
	p := page{updates: []wire.Logged{}, room: wire.Room(w.nc.MaxPayload())}
	if r, err := w.runner(c.name); err == nil && r.id == at.ID {
		w.recent.fill(&p, at)
	}
	if len(p.updates) > 0 {
		return p.updates, nil
	}
	r, err := w.locate(c)
	if err != nil {
		return nil, err
	}
	if at.ID != "" && at.ID != r.id {
		return nil, refuse(wire.CodeNotFound, "dataset %q was deleted, and another now has its name", r.name)
	}
	// The watcher asks again, by when the worker may have what it needs.
	for rec, err := range w.store.hasty().scan(c.ctx, kindModel, r.name, at.Cursor) {
		if err != nil && len(p.updates) == 0 {
			return nil, refusal{wire.CodeUnavailable, err}
		}
		if err != nil || !p.add(wire.Logged{Cursor: rec.Sequence, Update: rec.Data}) {
			break
		}
	}
	return p.updates, nil
}

// A page is a reply of updates.
type page struct {
	updates []wire.Logged
	room    int
}

// add reports whether the update fitted. The first always does.
func (p *page) add(update wire.Logged) bool {
	p.room -= len(update.Update) + loggedOverhead
	if p.room < 0 && len(p.updates) > 0 || len(p.updates) == pageRecords {
		return false
	}
	p.updates = append(p.updates, update)
	return true
}

func (w *Worker) rejected(c *call) (any, error) {
	if _, err := w.locate(c); err != nil {
		return nil, err
	}
	var req struct {
		After *uint64 `json:"after"`
	}
	if err := w.decode(c, &req); err != nil {
		return nil, err
	}
	return w.store.rejections(c.ctx, c.name, req.After)
}

func (w *Worker) chunk(c *call) (any, error) {
	var req wire.ChunkRequest
	if err := w.decode(c, &req); err != nil {
		return nil, err
	}
	if req.Seq == 0 || req.Store != wire.StoreBlob && req.Store != wire.StoreTransit {
		return nil, refuse(wire.CodeInvalid, `name a chunk as {"store": %q or %q, "seq": N}`, wire.StoreBlob, wire.StoreTransit)
	}
	data, err := w.store.fetcher(c.ctx, c.name)(req)
	if errors.Is(err, wire.ErrDamaged) {
		return nil, refuse(wire.CodeBehind, "chunk %d of %q is no longer stored", req.Seq, c.name)
	}
	if err != nil {
		return nil, refusal{wire.CodeUnavailable, err}
	}
	return data, nil
}
