package rows

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// namedRows is how many rows a note names.
const namedRows = 3

// incidents are the readings that were not taken as their senders may have meant.
type incidents struct {
	Late    incident `json:"late,omitzero"`
	Clashes incident `json:"clashes,omitzero"` // other values, with the id and time of an earlier reading
	Ahead   incident `json:"ahead,omitzero"`   // dated far ahead; AheadTime is the last such time
	Stale   incident `json:"stale,omitzero"`   // rows, not readings, that have long had none

	AheadTime float64 `json:"ahead_time,omitempty"`
}

// An incident counts how often something happened, and names the last few rows.
type incident struct {
	Count uint64   `json:"count"`
	Rows  []string `json:"rows"`
}

func (n *incident) add(id string) {
	n.Count++
	if !slices.Contains(n.Rows, id) {
		n.Rows = append(n.Rows[max(len(n.Rows)+1-namedRows, 0):], strings.Clone(id))
	}
}

func (n *incident) names() string {
	names := make([]string, len(n.Rows))
	for i, id := range n.Rows {
		names[i] = strconv.Quote(id)
	}
	return strings.Join(names, ", ")
}

func (n *incidents) noteAhead(id string, t float64) {
	n.Ahead.add(id)
	n.AheadTime = t
}

// Notes tells of readings that were passed over or overwritten, and of rows that have
// none, at a cost that does not grow with the rows.
func (s *Store) Notes() []string { return slices.Concat(s.clashNotes(), s.lateNotes(), s.clockNotes()) }

func (s *Store) clashNotes() []string {
	n := &s.incidents.Clashes
	if n.Count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("readings that share an id and a time with another, and differ from it: %d (such as %s). Only one of each counts. "+
		"Unless they are corrections, give an id of several columns (--id a,b), a --time-zone, or for several files --id-from-file", n.Count, n.names())}
}

func (s *Store) lateNotes() []string {
	n := &s.incidents.Late
	if n.Count == 0 {
		return nil
	}
	than := "an earlier one of their row"
	if s.HasSeries() {
		than = "a full window"
	} else if s.memory != nil {
		than = "the last 256 rounds of the fleet's readings"
	}
	return []string{fmt.Sprintf("readings left out as older than %s: %d (such as %s)", than, n.Count, n.names())}
}

func (s *Store) clockNotes() (notes []string) {
	if n := &s.incidents.Ahead; n.Count > 0 {
		notes = append(notes, fmt.Sprintf("readings of %s were dated far ahead of the rest, such as %s: check the clock. That time holds up no later reading",
			n.names(), s.clock.format(s.incidents.AheadTime)))
	}
	if n := &s.incidents.Stale; n.Count > 0 {
		notes = append(notes, fmt.Sprintf("rows whose last reading is far older than the rest: %d (such as %s). They still count in full: set max_silence to leave them out",
			n.Count, n.names()))
	}
	return notes
}
