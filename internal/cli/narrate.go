package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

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
	sizes    map[int]int // by cluster id
	rows     int
	readings bool            // the rows are those of time series
	notes    map[string]bool // of the last update, so that a standing note is said once
}

// Tell writes u to stdout, and its new notes to stderr.
func (n *Narrator) Tell(stdout, stderr io.Writer, u *models.Update) error {
	first := n.sizes == nil
	n.count(u)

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
	if !first {
		shown := u.Events[:min(len(u.Events), eventsShown)]
		for _, e := range shown {
			fmt.Fprintf(&b, "    %s\n", sentence(e, u.Order))
		}
		if more := len(u.Events) - len(shown); more > 0 {
			fmt.Fprintf(&b, "    And %s.\n", Count(more, "more event"))
		}
		if len(u.Removed) > 0 && !n.readings { // a window drops some at every step
			fmt.Fprintf(&b, "    Removed %s.\n", List(u.Removed, eventsShown))
		}
	}
	_, err := io.WriteString(stdout, b.String())
	return err
}

// contents says in a few words what the model holds.
func (n *Narrator) contents(h *models.Head) string {
	switch {
	case !h.Task.HasRows():
		zero := func(x float64) bool { return x == 0 }
		used := len(slices.DeleteFunc(slices.Clone(h.Coefficients), zero))
		return fmt.Sprintf("%d of %s in use", used, Count(len(h.Coefficients), "coefficient"))
	case n.readings:
		return Count(h.RowCount, "reading") + " with " + Count(h.Knots, "knot")
	case h.RowCount > 0 || !h.Task.HasClusters() && len(n.sizes) == 0:
		return Count(h.RowCount, "row")
	default:
		return Count(n.rows, "row") + " in " + Count(len(n.sizes), "cluster")
	}
}

func (n *Narrator) count(u *models.Update) {
	if n.sizes == nil || u.Reset {
		n.sizes, n.rows = map[int]int{}, 0
	}
	if len(u.Rows) > 0 {
		n.readings = u.Rows[0].Reading != nil
	}
	for _, id := range u.RemovedClusters {
		n.rows -= n.sizes[id]
		delete(n.sizes, id)
	}
	for _, c := range u.Clusters {
		n.rows += c.Size - n.sizes[c.ID]
		n.sizes[c.ID] = c.Size
	}
}

func sentence(e models.Event, order *int) string {
	ids := make([]string, len(e.From))
	for i, id := range e.From {
		ids[i] = strconv.Itoa(id)
	}
	from := "cluster " + List(ids, eventsShown)
	if len(ids) > 1 {
		from = "clusters " + List(ids, eventsShown)
	}
	switch e.Type {
	case "born":
		return fmt.Sprintf("Cluster %d was born with %s.", e.Cluster, Count(e.Size, "row"))
	case "merged":
		return fmt.Sprintf("Cluster %d absorbed %s and has %s.", e.Cluster, from, Count(e.Size, "row"))
	case "split":
		return fmt.Sprintf("Cluster %d split from %s with %s.", e.Cluster, from, Count(e.Size, "row"))
	case "knot":
		return knotSentence(e, order)
	case "gone":
		return fmt.Sprintf("Cluster %d is gone.", e.Cluster)
	case "moved":
		return fmt.Sprintf("Row %s moved from %s to cluster %d.", Escape(e.Row), from, e.Cluster)
	default: // from a newer service
		return fmt.Sprintf("Cluster %d: %s.", e.Cluster, Escape(e.Type))
	}
}
