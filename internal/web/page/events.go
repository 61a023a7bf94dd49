package page

import (
	"cmp"
	"slices"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/present/describe"
	"github.com/fusestream/fusestream/models"
)

// An event is a line of the card of what changed.
type event struct {
	At   int64    `json:"at"`             // Unix milliseconds
	Time *float64 `json:"time,omitempty"` // of the readings
	// Dated says that Time is a date.
	Dated bool   `json:"dated,omitempty"`
	Text  string `json:"text"`
	Row   string `json:"row,omitempty"` // the first that it names

	version uint64
	stored  bool // the history has it too
}

// heard returns the lines of an update that has just come.
func heard(u *models.Update, report describe.Report) (lines []event) {
	for _, s := range report.Sentences {
		line := event{At: time.Now().UnixMilli(), Time: u.Time, Dated: u.Dated, Text: s.Text, version: u.Version, stored: s.Event != nil}
		if s.Event != nil {
			line.Row = firstRow(s.Event)
		}
		lines = append(lines, line)
	}
	return lines
}

func firstRow(e *models.Event) string {
	if e.Row == "" && len(e.Rows) > 0 {
		return e.Rows[0]
	}
	return e.Row
}

// eventLines merges the stored events with the news that only a watcher hears, oldest first.
func eventLines(past client.History, heard []event) []event {
	lines := []event{}
	for _, e := range past.Events {
		lines = append(lines, event{At: e.Received.UnixMilli(), Time: e.Time, Dated: e.Dated, Text: e.Text, Row: firstRow(&e.Event), version: e.Version})
	}
	for _, line := range heard {
		if !line.stored || line.version > past.Version {
			lines = append(lines, line)
		}
	}
	slices.SortStableFunc(lines, func(a, b event) int { return cmp.Compare(a.version, b.version) })
	return lines[max(len(lines)-keptEvents, 0):]
}
