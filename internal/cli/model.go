package cli

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/fusestream/fusestream/models"
)

// What a summary shows, at most.
const (
	summaryClusters = 10
	summaryColumns  = 6
	summaryMembers  = 3
)

// Output holds the flags that choose how a model is printed.
type Output struct {
	cmd       *cobra.Command
	json, csv bool
}

// AddOutputFlags defines the flags in cmd.
func AddOutputFlags(cmd *cobra.Command) *Output {
	o := &Output{cmd: cmd}
	cmd.Flags().BoolVar(&o.json, "json", false, "print the whole model as JSON")
	cmd.Flags().BoolVar(&o.csv, "csv", false, "print each row's cluster as CSV (the default when piped)")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	return o
}

// Print writes m to stdout and its notes to stderr. It returns m's Shortfall.
func (o *Output) Print(m *models.Model) error {
	stdout, stderr := o.cmd.OutOrStdout(), o.cmd.ErrOrStderr()
	Note(stderr, m.Notes...)
	var err error
	switch terminal := IsTerminal(stdout); {
	case o.json:
		err = writeJSON(stdout, m)
	case o.csv || !terminal:
		// CSV has no place for the certificate.
		fmt.Fprintln(stderr, headline(m))
		err = styleOf(m.Task).csv(stdout, m, terminal)
	default:
		err = styleOf(m.Task).summary(stdout, m)
	}
	return cmp.Or(err, Shortfall(m.Certificate))
}

func headline(m *models.Model) string {
	s := fmt.Sprintf("%s at λ = %.4g; %s", styleOf(m.Task).contents(m), m.Lambda, proof(&m.Head))
	if m.Dataset != "" {
		s = fmt.Sprintf("%s v%d: %s", Escape(m.Dataset), m.Version, s)
	}
	return s
}

// proof says how good a model is and how long it took.
func proof(h *models.Head) string {
	return fmt.Sprintf("%s, gap %.2g, %.1f ms", h.Certificate.Status, h.Certificate.Gap, h.Solver.Seconds*1000)
}

func writeSummary(w io.Writer, m *models.Model) error {
	tw := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(tw, headline(m))
	fmt.Fprintf(tw, "The objective is %.7g", m.Certificate.Objective)
	if bound := m.Certificate.ErrorBound; bound != nil {
		fmt.Fprintf(tw, ", and the model lies within %.2g of the exact answer", *bound)
	}

	columns := m.XNames()[:min(len(m.XNames()), summaryColumns)]
	fmt.Fprint(tw, ".\n\nCLUSTER\tSIZE\t")
	for _, name := range columns {
		fmt.Fprint(tw, Escape(name), "\t")
	}
	fmt.Fprintln(tw, "ROWS")

	members := map[int][]string{}
	for _, row := range m.Rows {
		members[row.Cluster] = append(members[row.Cluster], row.ID)
	}
	largest := slices.SortedStableFunc(slices.Values(m.Clusters), func(a, b models.Cluster) int { return b.Size - a.Size })
	largest = largest[:min(len(largest), summaryClusters)]
	for _, c := range largest {
		fmt.Fprintf(tw, "%d\t%d\t", c.ID, c.Size)
		for j := range columns {
			fmt.Fprintf(tw, "%.6g\t", c.Center[j])
		}
		fmt.Fprintln(tw, List(members[c.ID], summaryMembers))
	}
	if more := len(m.Clusters) - len(largest); more > 0 {
		fmt.Fprintf(tw, "and %s\n", Count(more, "smaller cluster"))
	}
	if more := len(m.XNames()) - len(columns); more > 0 {
		fmt.Fprintf(tw, "and %s\n", Count(more, "more column"))
	}
	fmt.Fprintln(tw, "\nAdd --csv or --json for every row.")
	return tw.Flush()
}

func writeCSV(w io.Writer, m *models.Model, terminal bool) error {
	text := spreadsheetText
	if terminal {
		text = Escape
	}
	record := []string{"id", "cluster"}
	for _, name := range m.XNames() {
		record = append(record, text(name))
	}
	cw := csv.NewWriter(w)
	if err := cw.Write(record); err != nil {
		return err
	}
	for _, row := range m.Rows {
		record = append(record[:0], text(row.ID), strconv.Itoa(row.Cluster))
		for _, v := range row.X {
			record = append(record, strconv.FormatFloat(v, 'g', -1, 64))
		}
		if err := cw.Write(record); err != nil {
			return err
		}
	}
	cw.Flush()
	return cw.Error()
}

var plainNumber = regexp.MustCompile(`^[+-]\d+(\.\d+)?$`)

// spreadsheetText puts an apostrophe before text that a spreadsheet would run
// as a formula.
func spreadsheetText(s string) string {
	if strings.IndexAny(strings.TrimLeft(s, " "), "=+-@\t\r\n") == 0 && !plainNumber.MatchString(s) {
		return "'" + s
	}
	return s
}
