package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"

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
	if len(data) > wire.Room(s.w.nc.MaxPayload()) {
		blob, err := s.store.put(s.ctx, blobUpdate, s.name, wire.Bytes(data))
		if err != nil {
			return err
		}
		s.updateBytes += blob.Stored
		stub := wire.Update{Update: models.Update{Head: u.Head}, Oversize: s.store.oversize(s.name, blob)}
		data, err = json.Marshal(stub)
		if err != nil {
			return haltf("encoding version %d: %w", u.Version, err)
		}
	}
	s.updateBytes += int64(len(data))
	s.unsaved = true

	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.journal.append(s.ctx, kindModel, data); err != nil {
		return err
	}
	if err := s.view.Apply(u); err != nil {
		return halt{err}
	}
	s.history.Note(u)
	s.cursor = s.journal.head
	s.showLocked(client.StateReady)
	return nil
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
		def.Edges, err = j.store.put(ctx, blobState, j.name, func(w io.Writer) error { return json.NewEncoder(w).Encode(edges) })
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
	s.status = client.Status{
		Name: s.name, State: state, Task: s.spec.WithDefaults().Task, Columns: d.Columns,
		Rows: d.Rows, Incomplete: d.Incomplete, Applied: s.applied,
		Solves: d.Solves, Skips: d.Skips, Rejected: d.Rejected, Late: d.Late,
		// JSON has no infinity.
		DeltaF: min(d.DeltaF, math.MaxFloat64), Bound: min(d.Bound, math.MaxFloat64),
		Version: head.Version, Lambda: head.Lambda, Choice: head.Choice,
		Clusters: counts.Clusters, Outliers: counts.Outliers, Knots: counts.Knots, Nonzero: counts.Nonzero,
	}
	if head.Version > 0 {
		s.status.Certificate = &head.Certificate
	}
	if s.solveErr != nil {
		s.status.Error = s.solveErr.Error()
	}
}
