package client

import (
	"context"
	"time"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// An EventQuery picks from a dataset's history. Its zero value picks every event.
type EventQuery struct {
	// Since is a date, a number in the unit of the readings' times, or a duration such as
	// "24h" or "3d" before the latest readings. Where the readings have no dates, a date
	// or a duration goes by when they were received.
	Since models.Span `json:"since,omitempty"`
	// After leaves out the versions up to this one.
	After uint64 `json:"after,omitempty"`
	// Placements and Samples ask for those too.
	Placements bool `json:"placements,omitempty"`
	Samples    bool `json:"samples,omitempty"`
}

// A History is what a dataset has stored of its past, oldest first.
type History struct {
	// Version is the latest that it takes in.
	Version uint64  `json:"version"`
	Events  []Event `json:"events"`
	// Dropped counts the events that are no longer kept, whatever their time.
	Dropped uint64 `json:"dropped"`

	Placements []Placement `json:"placements,omitempty"`
	Samples    []Sample    `json:"samples,omitempty"`
	// PlacedFrom and SampledFrom are the versions before which none of those are kept.
	PlacedFrom  uint64 `json:"placed_from"`
	SampledFrom uint64 `json:"sampled_from"`
}

// An Event is a stored event of a dataset.
type Event struct {
	models.Event
	// Dated says that Time is a date, in Unix seconds.
	Dated bool `json:"dated,omitempty"`
	// Version is that of the update that told it.
	Version uint64 `json:"version"`
	// Received is when the last delta before that update was stored.
	Received time.Time `json:"received"`
	// Text tells it in a sentence, which is safe for a terminal.
	Text string `json:"text"`
}

// A Placement lists the rows to which one version of a clustering gave a new cluster.
type Placement struct {
	Version  uint64    `json:"version"`
	Time     *float64  `json:"time,omitempty"`
	Received time.Time `json:"received"`
	// Rows gives the cluster of each id, or 0 for one that left the model.
	Rows map[string]int `json:"rows"`
}

// A Sample is what the sensors of a fleet remembered at one version.
type Sample struct {
	Version  uint64           `json:"version"`
	Time     *float64         `json:"time,omitempty"`
	Received time.Time        `json:"received"`
	Readings *models.Readings `json:"readings"`
}

// Events returns a dataset's stored events. It does not wait for a solve. A dataset keeps
// 10,000 events or 4 MiB of them; beyond that, the oldest of the commonest type go first.
func (c *Client) Events(ctx context.Context, name string, query EventQuery) (*History, error) {
	return ask[History](ctx, c, wire.OpEvents, name, query)
}
