package cli

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/fusestream/fusestream/models"
)

// summaryKnots is how many knots a summary shows.
const summaryKnots = 10

func trendStyle() style {
	steer := func(*models.Model) string { return "To change that, set --lambda: a larger λ gives a smoother trend." }
	return style{contents: trendContents, steer: steer, summary: writeTrendSummary, csv: writeTrendCSV}
}

func inTime(m *models.Model) bool { return len(m.Rows) > 0 && m.Rows[0].Reading != nil }

func trendContents(m *models.Model) string {
	switch {
	case len(m.Clusters) > 0:
		return clusterStyle().contents(m)
	case !inTime(m):
		return Count(len(m.Rows), "row") + " with " + Count(m.Knots, "knot")
	}
	series := map[string]bool{}
	for _, row := range m.Rows {
		series[row.Series] = true
	}
	return fmt.Sprintf("%s in %d series with %s", Count(m.RowCount, "reading"), len(series), Count(m.Knots, "knot"))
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
func splitReading(id string) (series, when string) {
	at := strings.LastIndexByte(id, '@')
	return id[:max(at, 0)], id[at+1:]
}

func knotSentence(e models.Event, order *int) string {
	series, when := splitReading(e.Row)
	subject, verb := e.Column, "rose"
	if series != "" {
		subject += " in " + series
	}
	if e.Change < 0 {
		verb = "fell"
	}
	return fmt.Sprintf("The %s of %s %s by %.3g at %s.", quantity(order), Escape(subject), verb, math.Abs(e.Change), Escape(when))
}

func writeTrendSummary(w io.Writer, m *models.Model) error {
	if len(m.Clusters) > 0 {
		return clusterStyle().summary(w, m)
	}
	tw := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprint(tw, opening(m))
	if inTime(m) {
		writeKnots(tw, m)
	} else if len(m.Rows) > 0 {
		fmt.Fprintln(tw, "\nCOLUMN\tLOWEST\tHIGHEST")
		for c, name := range m.Columns[:min(len(m.Columns), summaryColumns)] {
			byValue := func(a, b models.Row) int { return cmp.Compare(a.X[c], b.X[c]) }
			fmt.Fprintf(tw, "%s\t%.6g\t%.6g\n", Escape(name), slices.MinFunc(m.Rows, byValue).X[c], slices.MaxFunc(m.Rows, byValue).X[c])
		}
	}
	fmt.Fprintln(tw, "\nAdd --csv or --json for every row.")
	return tw.Flush()
}

// writeKnots lists the largest knots, in order of time.
func writeKnots(w io.Writer, m *models.Model) {
	type knot struct {
		row    *models.Row
		column int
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
				knots = append(knots, knot{&m.Rows[i], c})
			}
		}
	}
	if len(knots) == 0 {
		return
	}
	slices.SortStableFunc(knots, func(a, b knot) int {
		return cmp.Compare(math.Abs(b.row.Knot[b.column]), math.Abs(a.row.Knot[a.column]))
	})
	shown := knots[:min(len(knots), summaryKnots)]
	slices.SortStableFunc(shown, func(a, b knot) int { return cmp.Compare(a.row.Time, b.row.Time) })
	fmt.Fprintf(w, "\nTIME\tSERIES\tFIT\tCHANGE IN %s\n", strings.ToUpper(quantity(m.Order)))
	for _, k := range shown {
		series, when := splitReading(k.row.ID)
		fmt.Fprintf(w, "%s\t%s\t%.6g\t%+.3g\n", Escape(when), Escape(strings.TrimSpace(series+" "+m.Columns[k.column])), k.row.X[k.column], k.row.Knot[k.column])
	}
	if more := len(knots) - len(shown); more > 0 {
		fmt.Fprintf(w, "and %s\n", Count(more, "smaller knot"))
	}
}

// writeTrendCSV writes each row's fit. A reading also has its series, if any has
// a name, its time, and for each column the change at a knot.
func writeTrendCSV(w io.Writer, m *models.Model, terminal bool) error {
	if len(m.Clusters) > 0 {
		return clusterStyle().csv(w, m, terminal)
	}
	text, timed := cellText(terminal), inTime(m)
	named := !timed || slices.ContainsFunc(m.Rows, func(r models.Row) bool { return r.Series != "" })
	cw := csv.NewWriter(w)
	var record []string
	line := func(id, when string, fit, knot func(c int) string) error {
		if record = record[:0]; named {
			record = append(record, text(id))
		}
		if timed {
			record = append(record, text(when))
		}
		for c := range m.Columns {
			if record = append(record, fit(c)); timed {
				record = append(record, knot(c))
			}
		}
		return cw.Write(record)
	}
	err := line("id", "time", func(c int) string { return text(m.Columns[c]) }, func(c int) string { return text(m.Columns[c] + "_knot") })
	for i := 0; i < len(m.Rows) && err == nil; i++ {
		row := m.Rows[i]
		id, when := row.ID, ""
		if timed {
			id, when = splitReading(id)
		}
		err = line(id, when,
			func(c int) string { return cell(row.X, c, !timed || !slices.Contains(row.Missing, m.Columns[c])) },
			func(c int) string { return cell(row.Knot, c, row.Knot != nil && row.Knot[c] != 0) })
	}
	cw.Flush()
	return cmp.Or(err, cw.Error())
}

func cell(values []float64, c int, given bool) string {
	if !given {
		return ""
	}
	return strconv.FormatFloat(values[c], 'g', -1, 64)
}
