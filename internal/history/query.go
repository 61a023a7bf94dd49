package history

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A moment is when something happened, by each clock that there is.
type moment struct {
	version  uint64
	time     *float64 // of the readings
	dated    bool
	received time.Time
}

// date returns the readings' time if it is a date, and else when they were received.
func (m moment) date() float64 {
	if m.dated {
		return *m.time
	}
	return seconds(m.received)
}

func seconds(t time.Time) float64 { return float64(t.Unix()) + float64(t.Nanosecond())/1e9 }

// A Reply is a client.History whose events are JSON already.
type Reply struct {
	client.History
	Events []json.RawMessage `json:"events"`
}

// Query returns what q picks. A duration counts back from now where readings have no dates.
func (h *History) Query(q client.EventQuery, now time.Time) (*Reply, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	recent, err := h.since(strings.TrimSpace(string(q.Since)), now)
	if err != nil {
		return nil, err
	}
	picks := func(m moment) bool { return m.version > q.After && recent(m) }
	reply := &Reply{History: client.History{Version: h.Version, Dropped: h.Dropped}, Events: h.inOrder(picks)}
	for _, p := range h.Placements {
		if q.Placements && picks(moment{p.Version, p.Time, h.Dated && p.Time != nil, p.Received}) {
			reply.Placements = append(reply.Placements, p)
		}
	}
	for _, s := range h.Samples {
		if q.Samples && picks(moment{s.Version, s.Time, h.Dated && s.Time != nil, s.Received}) {
			reply.Samples = append(reply.Samples, s)
		}
	}
	reply.PlacedFrom, reply.SampledFrom = h.Version+1, h.Version+1
	if len(h.Placements) > 0 {
		reply.PlacedFrom = h.Placements[0].Version
	}
	if len(h.Samples) > 0 {
		reply.SampledFrom = h.Samples[0].Version
	}
	return reply, nil
}

func (h *History) inOrder(picks func(moment) bool) []json.RawMessage {
	var picked []entry
	for _, q := range h.byType {
		for _, e := range q.entries {
			if picks(e.moment) {
				picked = append(picked, e)
			}
		}
	}
	slices.SortFunc(picked, func(a, b entry) int { return cmp.Compare(a.order, b.order) })
	events := make([]json.RawMessage, len(picked))
	for i, e := range picked {
		events[i] = e.json
	}
	return events
}

// since returns the test of whether a moment is at or after the time that text names.
func (h *History) since(text string, now time.Time) (func(moment) bool, error) {
	if text == "" {
		return func(moment) bool { return true }, nil
	}
	if length, isDuration := models.Span(text).Length(); isDuration {
		latest := moment{time: h.Time, dated: h.Dated, received: now}.date()
		return func(m moment) bool { return m.date() >= latest-length }, nil
	}
	start, dated, err := delta.ParseTime(text)
	switch {
	case err != nil:
		return nil, models.Invalidf("since: %v, or a duration such as 24h", err)
	case dated:
		return func(m moment) bool { return m.date() >= start }, nil
	case strings.Contains(text, ":") && (h.Dated || h.Time == nil):
		return nil, models.Invalidf("since: %q is a time of day: give its date too, as in 2026-03-01T10:00:00Z", text)
	}
	return func(m moment) bool {
		if m.time == nil {
			return m.date() >= start
		}
		return *m.time >= start
	}, nil
}
