package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/fusestream/fusestream/internal/present/tally"
	"github.com/fusestream/fusestream/models"
)

// eventsShown keeps an update of a video frame from filling the screen.
const eventsShown = 5

// reasons says why a model was solved, naming the spec key that decides it.
var reasons = map[string]string{
	"delta_f": "delta_f reached the threshold",
	"bound":   "drift reached max_drift",
	"move":    "a row moved by max_move",
	"rows":    "rows came or went",
	"age":     "a change waited max_age",
	"always":  "the data changed",
	"fresh":   "a fresh model was asked for",
	"spec":    "the spec changed",
	"restore": "the service restarted",
}

// A Narrator tells a dataset's updates in short sentences. Its zero value
// expects what a watch yields: a whole model, then every version after it.
type Narrator struct {
	started  bool
	tally    tally.Tally
	lambda   float64
	readings bool            // the rows are those of time series
	notes    map[string]bool // of the last update, so that a standing note is said once
}

// Tell writes u to stdout, and its new notes to stderr.
func (n *Narrator) Tell(stdout, stderr io.Writer, u *models.Update) error {
	var events []string
	if n.started {
		events = sentences(u, &n.tally)
	}
	n.tally.Apply(u)
	if len(u.Rows) > 0 {
		n.readings = u.Rows[0].Reading != nil
	}

	notes := map[string]bool{}
	for _, note := range u.Notes {
		if notes[note] = true; !n.notes[note] {
			Note(stderr, note)
		}
	}
	n.notes = notes

	var b strings.Builder
	fmt.Fprintf(&b, "v%d  %s", u.Version, n.contents(&u.Head))
	if u.Trigger != nil {
		fmt.Fprintf(&b, "; %s", cmp.Or(reasons[u.Trigger.Reason], Escape(u.Trigger.Reason)))
	}
	fmt.Fprintf(&b, "; %s\n", proof(&u.Head))
	if u.Choice != nil && (!n.started || u.Lambda != n.lambda) {
		fmt.Fprintf(&b, "    λ = %.4g was chosen %s.\n", u.Lambda, Chosen(u.Choice))
	}
	for _, event := range events[:min(len(events), eventsShown)] {
		fmt.Fprintf(&b, "    %s\n", event)
	}
	if more := len(events) - eventsShown; more > 0 {
		fmt.Fprintf(&b, "    And %s.\n", Count(more, "more event"))
	}
	if n.started && len(u.Removed) > 0 && !n.readings { // a window drops some at every step
		fmt.Fprintf(&b, "    Removed %s.\n", List(u.Removed, eventsShown))
	}
	n.started, n.lambda = true, u.Lambda
	_, err := io.WriteString(stdout, b.String())
	return err
}

// contents says in a few words what the model holds.
func (n *Narrator) contents(h *models.Head) string {
	switch {
	case !h.Task.HasRows():
		return InUse(tally.Nonzero(h.Coefficients), len(h.Coefficients))
	case n.readings:
		return Count(h.RowCount, "reading") + " with " + Count(h.Knots, "knot")
	case !h.Task.HasClusters() && n.tally.Rows == 0:
		return Count(h.RowCount, "row") + " with " + Count(h.Knots, "knot")
	default:
		return grouped(n.tally)
	}
}
