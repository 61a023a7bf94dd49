// Package history keeps a dataset's latest events, which cluster each row was in, and
// samples of a fleet's rows. It is made from the updates and the rows that they solved, so
// that a replay after a checkpoint rebuilds it, and a commit needs no second write.
package history

import (
	"encoding/json"
	"sync"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/models"
)

// A history is in memory and in every checkpoint, which these limits keep cheap. They
// hold years of a calm fleet.
const (
	maxEvents     = 10_000
	maxEventBytes = 4 << 20
	maxPlaced     = 20_000 // rows, over all placements
)

// A History is safe for concurrent use. Its zero value is empty.
type History struct {
	mu sync.Mutex
	state
	byType map[string]*queue
	events int
	bytes  int
	noted  uint64 // events, since it was made or read
	placed int
	rows   func() *models.Readings
}

// state is what is saved beside the events.
type state struct {
	Format     int                `json:"format"`
	Version    uint64             `json:"version"`
	Time       *float64           `json:"time,omitempty"` // of the latest update that had one
	Dated      bool               `json:"dated,omitempty"`
	Received   time.Time          `json:"received"`
	Dropped    uint64             `json:"dropped"`
	Chronicle  describe.Chronicle `json:"chronicle"`
	Placements []client.Placement `json:"placements,omitempty"`
	Samples    []client.Sample    `json:"samples,omitempty"`
	// SampledAt is the time of the last sample. TooLarge says that it was not kept.
	SampledAt *float64 `json:"sampled_at,omitempty"`
	TooLarge  bool     `json:"too_large,omitempty"`
}

// A queue holds the events of one type, oldest first.
type queue struct {
	entries []entry
	bytes   int
}

// An entry is an event as JSON, and what a query asks of it.
type entry struct {
	moment
	order uint64
	json  json.RawMessage
}

// Receive notes when the latest delta was stored. Unlike the time of a solve, that is the
// same in a replay.
func (h *History) Receive(at time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.Received = at.UTC()
}

// Note takes in the next update.
func (h *History) Note(u *models.Update) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if u.Version <= h.Version {
		return
	}
	h.Version = u.Version
	if u.Time != nil {
		h.Time, h.Dated = u.Time, u.Dated
	}
	for _, sentence := range h.Chronicle.Tell(u) {
		e := client.Event{Event: *sentence.Event, Version: u.Version, Received: h.Received, Text: sentence.Text}
		if e.Time == nil {
			e.Time = u.Time
		}
		e.Dated = u.Dated && e.Time != nil
		// The update has been JSON already, so this cannot fail.
		if data, err := json.Marshal(e); err == nil {
			h.add(&e, data)
		}
	}
	h.place(u)
	h.sample(u)
}

func (h *History) add(e *client.Event, data json.RawMessage) {
	if h.byType == nil {
		h.byType = map[string]*queue{}
	}
	if h.byType[e.Type] == nil {
		h.byType[e.Type] = new(queue)
	}
	q := h.byType[e.Type]
	h.noted++
	q.entries = append(q.entries, entry{moment{e.Version, e.Time, e.Dated, e.Received}, h.noted, data})
	q.bytes += len(data)
	h.events++
	h.bytes += len(data)
	for h.events > maxEvents {
		h.drop(func(q *queue) int { return len(q.entries) })
	}
	for h.bytes > maxEventBytes {
		h.drop(func(q *queue) int { return q.bytes })
	}
}

// drop removes the oldest event of the type that takes most room, so that a flood of one
// type does not push out the rare ones.
func (h *History) drop(room func(*queue) int) {
	var most *queue
	for _, q := range h.byType {
		switch {
		case len(q.entries) == 0:
		case most == nil, room(q) > room(most), room(q) == room(most) && q.entries[0].order < most.entries[0].order:
			most = q
		}
	}
	size := len(most.entries[0].json)
	most.entries[0] = entry{}
	most.entries = most.entries[1:]
	most.bytes -= size
	h.events--
	h.bytes -= size
	h.Dropped++
}

// place notes the rows that an update lists. What is kept has no gap: after an update
// that is not noted, it starts again.
func (h *History) place(u *models.Update) {
	listed := len(u.Rows) + len(u.Removed)
	if u.Task != models.TaskCluster || u.Frame != nil || listed > maxPlaced {
		h.Placements, h.placed = nil, 0
		return
	}
	if listed == 0 {
		return
	}
	p := client.Placement{Version: u.Version, Time: u.Time, Received: h.Received, Rows: make(map[string]int, listed)}
	for _, id := range u.Removed {
		p.Rows[id] = 0
	}
	for _, row := range u.Rows {
		p.Rows[row.ID] = row.Cluster
	}
	h.Placements = append(h.Placements, p)
	h.placed += len(p.Rows)
	for h.placed > maxPlaced {
		h.placed -= len(h.Placements[0].Rows)
		h.Placements[0] = client.Placement{}
		h.Placements = h.Placements[1:]
	}
}
