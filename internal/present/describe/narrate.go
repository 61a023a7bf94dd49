package describe

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// eventsShown keeps an update of a video frame from filling the screen.
const eventsShown = 5

// A fleet's events are few, and each names a sensor to look at.
const fleetEventsShown = 20

// reasons says why a model was solved, naming the spec key that decides it.
var reasons = map[string]string{
	drift.ReasonDeltaF:  "delta_f reached the threshold",
	drift.ReasonBound:   "drift reached max_drift",
	drift.ReasonMove:    "a row moved by max_move",
	drift.ReasonRows:    "rows came or went",
	drift.ReasonAge:     "a change waited max_age",
	drift.ReasonAlways:  "the data changed",
	drift.ReasonFresh:   "a fresh model was asked for",
	drift.ReasonSpec:    "the spec changed",
	drift.ReasonObjects: "objects were being followed",
	drift.ReasonRestore: "the service restarted",
}

// A Narrator tells a dataset's updates in short sentences. Its zero value
// expects what a watch yields: a whole model, then every version after it.
type Narrator struct {
	// All says to tell every event of an update, and not only the first few.
	All bool

	started bool
	tally   tally
	lambda  float64
	inTime  bool     // the last rows listed were readings of time series
	notes   []string // of the last update, so that a standing note is said once
}

// A Report is what a Narrator says of one update.
type Report struct {
	Counts    Counts
	Headline  string
	Sentences []Sentence
	Notes     []string // those that are new
}

// Tell takes in the next update.
func (n *Narrator) Tell(u *models.Update) Report {
	var r Report
	if len(u.Rows) > 0 {
		n.inTime = u.Task == models.TaskTrend && inTime(u.Rows)
	}
	// The λ of a trend in time follows its readings, which is no news.
	if u.Choice != nil && (!n.started || u.Lambda != n.lambda && u.ChangeCount == nil) {
		r.Sentences = append(r.Sentences, say(nil, "λ = %.4g was chosen %s.", u.Lambda, Chosen(u.Choice)))
	}
	if n.started {
		r.Sentences = append(r.Sentences, n.changes(u)...)
	} else if !n.All { // one who takes all the events has the stored ones too
		r.Sentences = append(r.Sentences, changesSoFar(u)...)
	}
	n.tally.apply(u)
	r.Counts = n.counts(&u.Head)

	r.Headline = fmt.Sprintf("v%d  %s", u.Version, r.Counts.Contents())
	if u.Time != nil {
		r.Headline += " at " + Time(*u.Time, u.Dated)
	}
	if u.Trigger != nil {
		r.Headline += "; " + cmp.Or(reasons[u.Trigger.Reason], text.Escape(u.Trigger.Reason))
	}
	r.Headline += "; " + outcome(&u.Head)
	r.Notes = slices.DeleteFunc(slices.Clone(u.Notes), func(note string) bool { return slices.Contains(n.notes, note) })
	n.started, n.lambda, n.notes = true, u.Lambda, u.Notes
	return r
}

func (n *Narrator) counts(h *models.Head) Counts {
	c := headCounts(h)
	c.Clusters, c.Outliers = n.tally.Clusters, n.tally.Outliers
	c.Rows, c.inTime = cmp.Or(n.tally.Rows, h.RowCount), n.inTime
	return c
}

// changes tells the first few of u's events, and the rows that it removed.
func (n *Narrator) changes(u *models.Update) []Sentence {
	told := tell(n.counts(&u.Head).kind(), u, n.tally.clusters)
	shown := eventsShown
	if IsFleet(&u.Head) {
		shown = fleetEventsShown
	}
	if more := len(told) - shown; more > 0 && !n.All {
		told = append(told[:shown], say(nil, "And %s.", text.Count(more, "more event")))
	}
	if removed := removedUntold(u); len(removed) > 0 && !n.inTime { // a window drops some at every step
		told = append(told, say(nil, "Removed %s.", text.List(removed, eventsShown)))
	}
	return told
}

// removedUntold returns the rows that u removes, but not those that it says fell silent.
func removedUntold(u *models.Update) []string {
	silent := map[string]bool{}
	for _, e := range u.Events {
		if e.Type == models.EventSilent {
			silent[e.Row] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(u.Removed), func(id string) bool { return silent[id] })
}
