package describe

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// series describes a trend in time.
type series struct{ graphTrend }

func inTime(rows []models.Row) bool { return len(rows) > 0 && rows[0].Reading != nil }

func (k series) brief(c Counts) string {
	if !c.InTime { // a model from before there were changes
		return k.graphTrend.brief(c)
	}
	return text.Count(c.Changes, "change") + " and " + k.graphTrend.brief(c)
}

func (k series) contents(c Counts) string {
	readings := text.Count(c.Rows, "reading")
	if c.model != nil {
		names := map[string]bool{}
		for _, row := range c.model.Rows {
			names[row.Series] = true
		}
		readings += fmt.Sprintf(" in %d series", len(names))
	}
	return readings + " with " + k.brief(c)
}

func (series) events() sentences {
	return sentences{models.EventChange: story.change, models.EventKnot: story.knot}
}

// knot says nothing of the knots of a chosen λ. They are many, they come and go with the
// choice, and the changes tell what matters.
func (s story) knot(e models.Event) string {
	name, when := splitReading(e.Row)
	sentence := fmt.Sprintf("The %s of %s %s by %.3g at %s.",
		quantity(s.update.Order), subject(models.Line{Series: name, Column: e.Column}), roseOrFell(e.Change), math.Abs(e.Change), when)
	switch {
	case s.update.ChangeCount == nil: // from a service that knows no changes
		return sentence
	case s.update.Choice != nil:
		return ""
	default:
		return "Knot: " + sentence
	}
}

// quantity names what jumps at a knot.
func quantity(order *int) string {
	names := []string{"level", "slope", "curvature", "third derivative"}
	if order == nil || *order < 0 || *order >= len(names) {
		return "trend"
	}
	return names[*order]
}

// splitReading returns the series and the time, as written, of a reading's id.
func splitReading(id string) (name, when string) {
	at := strings.LastIndexByte(id, '@')
	return id[:max(at, 0)], id[at+1:]
}

func (series) summary(t *text.Table, m *models.Model) {
	if m.ChangeCount != nil {
		listChanges(t, m)
	}
	if m.ChangeCount == nil || m.Choice == nil { // one who sets λ has the fit in mind
		listKnots(t, m)
	}
	t.Paragraph(everyRow)
}

// listKnots lists the largest knots, in order of time.
func listKnots(t *text.Table, m *models.Model) {
	type knot struct {
		row    *models.Row
		column int
		change float64
	}
	var knots []knot
	seen := map[string]bool{} // a file lists a repeated time stamp twice
	for i, row := range m.Rows {
		if row.Knot == nil || seen[row.ID] {
			continue
		}
		seen[row.ID] = true
		for c, change := range row.Knot {
			if change != 0 {
				knots = append(knots, knot{&m.Rows[i], c, change})
			}
		}
	}
	if len(knots) == 0 {
		return
	}
	slices.SortStableFunc(knots, func(a, b knot) int { return cmp.Compare(math.Abs(b.change), math.Abs(a.change)) })
	shown := first(knots, summaryLines)
	slices.SortStableFunc(shown, func(a, b knot) int { return cmp.Compare(a.row.Time, b.row.Time) })
	t.Row()
	t.Row("KNOT AT", "SERIES", "FIT", "CHANGE IN "+strings.ToUpper(quantity(m.Order)))
	for _, k := range shown {
		name, when := splitReading(k.row.ID)
		t.Text(when, strings.TrimSpace(name+" "+m.Columns[k.column]))
		t.Numbers(k.row.X[k.column])
		t.Row(fmt.Sprintf("%+.3g", k.change))
	}
	t.More(len(knots)-len(shown), "smaller knot")
}

// csv writes each reading's series, if any has a name, its time, and for each
// column the fit and the change at a knot.
func (series) csv(t *text.Table, m *models.Model) {
	named := slices.ContainsFunc(m.Rows, func(r models.Row) bool { return r.Series != "" })
	if named {
		t.Text("id")
	}
	t.Text("time")
	for _, column := range m.Columns {
		t.Text(column, column+"_knot")
	}
	t.Row()
	for _, row := range m.Rows {
		name, when := splitReading(row.ID)
		if named {
			t.Text(name)
		}
		t.Text(when)
		for c, column := range m.Columns {
			switch {
			case slices.Contains(row.Missing, column):
				t.Text("", "")
			case row.Knot != nil && row.Knot[c] != 0:
				t.Numbers(row.X[c], row.Knot[c])
			default:
				t.Numbers(row.X[c])
				t.Text("")
			}
		}
		t.Row()
	}
}

func (series) scene(m *models.Model, r *models.Readings) *scene.Scene { return scene.OfSeries(m, r) }
