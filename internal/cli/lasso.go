package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"

	"github.com/fusestream/fusestream/models"
)

// summaryRuns is how many lines of coefficients a summary shows, at most.
const summaryRuns = 20

func lassoStyle() style {
	return style{
		contents: func(m *models.Model) string {
			var used int
			for _, x := range m.Coefficients {
				if x != 0 {
					used++
				}
			}
			return fmt.Sprintf("%d of %s in use, from %s", used, Count(len(m.Coefficients), "coefficient"), Count(m.RowCount, "row"))
		},
		summary: writeLassoSummary,
		csv:     writeLassoCSV,
	}
}

// writeLassoSummary gives a line to each run of equal coefficients other than 0.
func writeLassoSummary(w io.Writer, m *models.Model) error {
	tw := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(tw, headline(m))
	fmt.Fprintf(tw, "The objective is %.7g", m.Certificate.Objective)
	if bound := m.Certificate.ErrorBound; bound != nil {
		fmt.Fprintf(tw, ", and the coefficients lie within %.2g of the exact answer", *bound)
	}
	fmt.Fprintln(tw, ".\n\nCOLUMNS\tCOEFFICIENT")
	if m.Intercept != nil {
		fmt.Fprintf(tw, "%s\t%.6g\n", lassoIntercept, *m.Intercept)
	}
	var runs int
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
			name = fmt.Sprintf("%s to %s (%d)", name, Escape(m.Columns[to-1]), to-from)
		}
		if runs++; runs <= summaryRuns {
			fmt.Fprintf(tw, "%s\t%.6g\n", name, x)
		}
	}
	if runs > summaryRuns {
		fmt.Fprintf(tw, "and %s\n", Count(runs-summaryRuns, "more value"))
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
	text := spreadsheetText
	if terminal {
		text = Escape
	}
	records := [][]string{{"column", "coefficient"}}
	for j, x := range m.Coefficients {
		records = append(records, []string{text(m.Columns[j]), strconv.FormatFloat(x, 'g', -1, 64)})
	}
	if m.Intercept != nil {
		records = append(records, []string{lassoIntercept, strconv.FormatFloat(*m.Intercept, 'g', -1, 64)})
	}
	return csv.NewWriter(w).WriteAll(records)
}
