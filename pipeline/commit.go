package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// commit appends an update to the log, which publishes it.
func (s *session) commit(u *models.Update) error {
	data, err := json.Marshal(u)
	if err != nil {
		return haltf("encoding version %d: %w", u.Version, err)
	}
	if len(data) > wire.RecordRoom(s.w.nc.MaxPayload()) {
		blob, err := s.journal.put(s.ctx, s.store, blobUpdate, wire.Bytes(data))
		if err != nil {
			return err
		}
		s.updateBytes += blob.Stored
		stub := wire.Update{Update: models.Update{Head: u.Head}, Oversize: s.store.oversize(s.name, blob)}
		stub.Regions, stub.Objects = nil, nil // their runs may be what is too large
		data, err = json.Marshal(stub)
		if err != nil {
			return haltf("encoding version %d: %w", u.Version, err)
		}
	}
	s.updateBytes += int64(len(data))
	s.unsaved = true

	committed := make(chan struct{})
	defer close(committed)
	s.committing.Store(&committed)
	if err := s.journal.appendWith(s.ctx, kindModel, data, s.skipsHeader()); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.view.Apply(u); err != nil {
		return halt{err}
	}
	s.history.Note(u)
	if s.store.clustered {
		s.w.recent.add(wire.Position{ID: s.id, Cursor: s.cursor}, wire.Logged{Cursor: s.journal.head, Update: data})
	}
	s.cursor = s.journal.head
	s.showLocked(client.StateReady)
	return nil
}

// awaitCommit lets a commit that is under way finish, so that whoever has seen an
// update on its subject sees it in the view too. One that is stalled has been seen
// by nobody, so the wait is bounded.
func (r *runner) awaitCommit(ctx context.Context, limit time.Duration) {
	committed := r.committing.Load()
	if committed == nil || r.writing.trouble().stall != "" {
		return
	}
	select {
	case <-*committed:
	case <-time.After(limit):
	case <-ctx.Done():
	}
}

func (s *store) oversize(name string, blob *wire.Blob) wire.Oversize {
	return wire.Oversize{Blob: blob, Fetch: fmt.Sprintf(
		`too large for a message: for each chunk, request %s with {"store":%q,"seq":SEQ}; the replies, joined, are JSON in zstd`,
		s.prefix.API(wire.OpChunk, name), blob.Store)}
}

// define appends a spec record, after the edges that it names.
func (j *journal) define(ctx context.Context, def specRecord, edges []models.Link) (err error) {
	def.Format = wire.Format
	if edges != nil {
		def.Edges, err = j.put(ctx, j.store, blobState, func(w io.Writer) error { return json.NewEncoder(w).Encode(edges) })
		if err != nil {
			return err
		}
	}
	return j.appendJSON(ctx, kindSpec, def)
}

// show makes the session's progress visible to requests.
func (s *session) show(state client.State) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.showLocked(state)
}

func (s *session) showLocked(state client.State) {
	d, head, counts := s.data.Status(), s.view.Head(), s.view.Counts()
	s.spec = s.data.Spec()
	if s.applied < s.backlog {
		state = client.StateRestoring // its counts are not back where they were
	}
	s.status = client.Status{
		Name: s.name, State: state, Task: s.spec.WithDefaults().Task, Columns: d.Columns,
		Rows: d.Rows, Incomplete: d.Incomplete, Applied: s.applied,
		Solves: d.Solves, Skips: s.skips(), Rejected: d.Rejected, Late: d.Late,
		Notes: d.Notes, Rules: int(d.Rules),
		// JSON has no infinity.
		DeltaF: min(d.DeltaF, math.MaxFloat64), Bound: min(d.Bound, math.MaxFloat64),
		Version: head.Version, Lambda: head.Lambda, Choice: head.Choice,
		Clusters: counts.Clusters, Outliers: counts.Outliers, Knots: counts.Knots, Nonzero: counts.Nonzero,
		Changes: head.ChangeCount,
		Layer:   counts.Layer, Regions: counts.Regions, Objects: counts.Objects,
	}
	if head.Version > 0 {
		s.status.Certificate = &head.Certificate
	}
	if s.solveErr != nil {
		s.status.Error = s.solveErr.Error()
	}
}
