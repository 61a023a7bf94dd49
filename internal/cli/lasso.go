package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"

	"github.com/fusestream/fusestream/internal/present/tally"
	"github.com/fusestream/fusestream/models"
)

// summaryRuns is how many lines of coefficients a summary shows, at most.
const summaryRuns = 20

func lassoStyle() style {
	return style{
		contents: func(m *models.Model) string {
			return InUse(tally.Nonzero(m.Coefficients), len(m.Coefficients)) + ", from " + Count(m.RowCount, "row")
		},
		steer: func(*models.Model) string {
			return "A larger --lambda gives neighbouring columns equal coefficients, and a larger --l1 drops columns."
		},
		summary: writeLassoSummary,
		csv:     writeLassoCSV,
	}
}

// InUse returns "3 of 4 coefficients in use".
func InUse(nonzero, all int) string {
	return fmt.Sprintf("%d of %s in use", nonzero, Count(all, "coefficient"))
}

// writeLassoSummary gives a line to each run of equal coefficients other than 0.
func writeLassoSummary(w io.Writer, m *models.Model) error {
	tw := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(tw, opening(m)+"\nCOLUMNS\tCOEFFICIENT")
	if m.Intercept != nil {
		fmt.Fprintf(tw, "%s\t%.6g\n", lassoIntercept, *m.Intercept)
	}
	var runs int
	var fused bool
	var unused []string
	for from, to := 0, 0; from < len(m.Coefficients); from = to {
		x := m.Coefficients[from]
		for to++; to < len(m.Coefficients) && m.Coefficients[to] == x; {
			to++
		}
		if x == 0 {
			unused = append(unused, m.Columns[from:to]...)
			continue
		}
		name := Escape(m.Columns[from])
		if to-from > 1 {
			fused = true
			name = fmt.Sprintf("%s to %s (%d)", name, Escape(m.Columns[to-1]), to-from)
		}
		if runs++; runs <= summaryRuns {
			fmt.Fprintf(tw, "%s\t%.6g\n", name, x)
		}
	}
	if runs > summaryRuns {
		fmt.Fprintf(tw, "and %s\n", Count(runs-summaryRuns, "more value"))
	}
	if fused {
		fmt.Fprintln(tw, "\nColumns on one line stand next to each other in the data, and share a coefficient.")
	}
	if len(unused) > 0 {
		fmt.Fprintf(tw, "\nExactly 0: %s.\n", List(unused, summaryColumns))
	}
	fmt.Fprintln(tw, "\nAdd --csv or --json for every coefficient.")
	return tw.Flush()
}

// lassoIntercept names the constant term among the columns.
const lassoIntercept = "(intercept)"

func writeLassoCSV(w io.Writer, m *models.Model, terminal bool) error {
	text := cellText(terminal)
	records := [][]string{{"column", "coefficient"}}
	for j, x := range m.Coefficients {
		records = append(records, []string{text(m.Columns[j]), strconv.FormatFloat(x, 'g', -1, 64)})
	}
	if m.Intercept != nil {
		records = append(records, []string{lassoIntercept, strconv.FormatFloat(*m.Intercept, 'g', -1, 64)})
	}
	return csv.NewWriter(w).WriteAll(records)
}
