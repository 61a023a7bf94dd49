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
	cmd.Flags().BoolVar(&o.csv, "csv", false, "print the whole model as CSV (the default when piped)")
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
		if m.Choice != nil {
			fmt.Fprintf(stderr, "λ was chosen %s.\n", Chosen(m.Choice))
		}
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
	fmt.Fprint(tw, opening(m))

	columns := m.XNames()[:min(len(m.XNames()), summaryColumns)]
	fmt.Fprint(tw, "\nCLUSTER\tSIZE\t")
	for _, name := range columns {
		fmt.Fprint(tw, Escape(name), "\t")
	}
	fmt.Fprintln(tw, "ROWS")

	members := map[int][]string{}
	var outliers []string
	for _, row := range m.Rows {
		if row.Outlier {
			outliers = append(outliers, row.ID)
		} else {
			members[row.Cluster] = append(members[row.Cluster], row.ID)
		}
	}
	clusters := slices.DeleteFunc(slices.Clone(m.Clusters), func(c models.Cluster) bool { return c.Outlier })
	slices.SortStableFunc(clusters, func(a, b models.Cluster) int { return b.Size - a.Size })
	largest := clusters[:min(len(clusters), summaryClusters)]
	for _, c := range largest {
		fmt.Fprintf(tw, "%d\t%d\t", c.ID, c.Size)
		for j := range columns {
			fmt.Fprintf(tw, "%.6g\t", c.Center[j])
		}
		fmt.Fprintln(tw, List(members[c.ID], summaryMembers))
	}
	if more := len(clusters) - len(largest); more > 0 {
		fmt.Fprintf(tw, "and %s\n", Count(more, "smaller cluster"))
	}
	if more := len(m.XNames()) - len(columns); more > 0 {
		fmt.Fprintf(tw, "and %s\n", Count(more, "more column"))
	}
	if m.Target != "" {
		fmt.Fprintf(tw, "\nEach line holds the coefficients that predict %s in that cluster.\n", Escape(m.Target))
	}
	if len(outliers) > 0 {
		fmt.Fprintf(tw, "\nOutliers, in groups too small to count as clusters: %s.\n", List(outliers, summaryClusters))
	}
	fmt.Fprintln(tw, "\nAdd --csv or --json for every row.")
	return tw.Flush()
}

// flagsOutliers says that the model tells stray rows from clusters.
func flagsOutliers(m *models.Model) bool { return m.Choice != nil && m.Choice.MinSize > 0 }

func writeCSV(w io.Writer, m *models.Model, terminal bool) error {
	text := cellText(terminal)
	record := append([]string{"id"}, clusterHeader(m, text)...)
	cw := csv.NewWriter(w)
	if err := cw.Write(record); err != nil {
		return err
	}
	for _, row := range m.Rows {
		record = appendCluster(append(record[:0], text(row.ID)), m, row, -1)
		if err := cw.Write(record); err != nil {
			return err
		}
	}
	cw.Flush()
	return cw.Error()
}

// clusterHeader names the fields that appendCluster adds. The outlier column
// comes last, so that the others keep their places whether or not λ was chosen.
func clusterHeader(m *models.Model, text func(string) string) []string {
	header := []string{"cluster"}
	for _, name := range m.XNames() {
		header = append(header, text(name))
	}
	if flagsOutliers(m) {
		header = append(header, "outlier")
	}
	return header
}

func appendCluster(record []string, m *models.Model, row models.Row, digits int) []string {
	record = append(record, strconv.Itoa(row.Cluster))
	for _, v := range row.X {
		record = append(record, strconv.FormatFloat(v, 'g', digits, 64))
	}
	if flagsOutliers(m) {
		record = append(record, strconv.FormatBool(row.Outlier))
	}
	return record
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
