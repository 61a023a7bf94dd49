package text

import (
	"bufio"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"text/tabwriter"
)

// A Table writes rows of cells, and makes each cell safe for whatever will read
// it. The first error of writing is kept for Flush.
type Table struct {
	safe   func(string) string
	digits int // of a number: -1 for all that it has
	write  func([]string)
	flush  func() error
	cells  []string
}

// NewTable returns a table for people, with aligned columns and numbers of six digits.
func NewTable(w io.Writer) *Table {
	out := bufio.NewWriter(w) // keeps the first error
	tw := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	return &Table{
		safe: Escape, digits: 6,
		write: func(cells []string) { fmt.Fprintln(tw, strings.Join(cells, "\t")) },
		flush: func() error { return cmp.Or(tw.Flush(), out.Flush()) },
	}
}

// NewCSV returns a table in CSV, on its way to a terminal or else to a spreadsheet.
func NewCSV(w io.Writer, terminal bool) *Table {
	cw := csv.NewWriter(w)
	t := &Table{safe: escapeFormula, digits: -1}
	if terminal {
		t.safe = Escape
	}
	t.write = func(cells []string) { _ = cw.Write(cells) } // cw.Error reports it
	t.flush = func() error {
		cw.Flush()
		return cw.Error()
	}
	return t
}

// Text adds cells to the current row.
func (t *Table) Text(cells ...string) {
	for _, cell := range cells {
		t.cells = append(t.cells, t.safe(cell))
	}
}

// Numbers adds a cell for each value.
func (t *Table) Numbers(values ...float64) {
	for _, v := range values {
		t.cells = append(t.cells, strconv.FormatFloat(v, 'g', t.digits, 64))
	}
}

// Row adds any last cells, and ends the row.
func (t *Table) Row(cells ...string) {
	t.Text(cells...)
	t.write(t.cells)
	t.cells = t.cells[:0]
}

// Paragraph writes an empty line and a sentence.
func (t *Table) Paragraph(sentence string) {
	t.Row()
	t.Row(sentence)
}

// More ends a list that left out n of its items, if it did.
func (t *Table) More(n int, noun string) {
	if n > 0 {
		t.Row("and " + Count(n, noun))
	}
}

// Flush ends the table.
func (t *Table) Flush() error { return t.flush() }

var plainNumber = regexp.MustCompile(`^[+-]\d+(\.\d+)?$`)

// escapeFormula puts an apostrophe before text that a spreadsheet would run.
func escapeFormula(s string) string {
	if strings.IndexAny(strings.TrimLeft(s, " "), "=+-@\t\r\n") == 0 && !plainNumber.MatchString(s) {
		return "'" + s
	}
	return s
}
