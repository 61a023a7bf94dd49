package cli

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/fusestream/fusestream/models"
)

// PrintPredictions writes the rows of a prediction: as a table on a terminal, and
// otherwise as CSV.
func (o *Output) PrintPredictions(m *models.Model) error {
	w := o.cmd.OutOrStdout()
	terminal := IsTerminal(w)
	text := cellText(terminal)
	switch {
	case o.json:
		return writeJSON(w, m)
	case o.csv || !terminal:
		return csv.NewWriter(w).WriteAll(predictionRecords(m, text, -1))
	default:
		return writeTable(w, predictionRecords(m, text, 6))
	}
}

func writeTable(w io.Writer, records [][]string) error {
	tw := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, record := range records {
		fmt.Fprintln(tw, strings.Join(record, "\t"))
	}
	return tw.Flush()
}

func predictionRecords(m *models.Model, text func(string) string, digits int) [][]string {
	header := []string{"id"}
	if m.Target != "" {
		header = append(header, "prediction")
	}
	if m.Task.HasClusters() {
		header = append(header, clusterHeader(m, text)...)
	}
	records := [][]string{header}
	for _, row := range m.Rows {
		record := []string{text(row.ID)}
		if row.Prediction != nil {
			record = append(record, strconv.FormatFloat(*row.Prediction, 'g', digits, 64))
		}
		if m.Task.HasClusters() {
			record = appendCluster(record, m, row, digits)
		}
		records = append(records, record)
	}
	return records
}
