package table

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
)

// totalSlack allows for cells that were rounded after they were summed.
const totalSlack = 0.01

var totalLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "totaal", "totale"}

// totals tells a spreadsheet's row of sums from a row that is merely named so.
type totals struct {
	sums   []float64 // of the rows so far, by the sheet's columns
	warned bool
}

func (t *totals) add(columns []int, values []float64) {
	for k, i := range columns {
		for len(t.sums) <= i {
			t.sums = append(t.sums, 0)
		}
		if i >= 0 && !math.IsNaN(values[k]) {
			t.sums[i] += values[k]
		}
	}
}

// passTotals reports whether a row is to be left out as totals, and notes any
// row that is labelled as such. A row with a time is a reading: a main meter's
// is the sum of the others too.
func (r *Reader) passTotals(cells []string) bool {
	if r.message {
		return false
	}
	label := strings.TrimSuffix(cellAt(cells, 0), ":")
	if len(label) > len("grand total") || !slices.ContainsFunc(totalLabels, func(l string) bool { return len(l) == len(label) && strings.EqualFold(l, label) }) {
		return false
	}
	s := r.sheet
	timed := r.roles.time > 0 && !delta.NoValue(cellAt(cells, r.roles.time))
	if s.keys == nil && !timed && r.rows > 1 && r.addsUp(cells) {
		s.notes = append(s.notes, fmt.Sprintf("left out line %d, which totals the rows above", s.rec.line))
		return true
	}
	if !r.totals.warned {
		r.totals.warned = true
		s.notes = append(s.notes, fmt.Sprintf("line %d looks like a row of totals, and is read as data", s.rec.line))
	}
	return false
}

// addsUp reports whether the row has numbers, each the sum of its column.
func (r *Reader) addsUp(cells []string) (some bool) {
	for _, i := range r.roles.values {
		if i <= 0 || delta.NoValue(cellAt(cells, i)) {
			continue
		}
		v, _, err := r.notation.read(cells[i])
		if err != nil || i >= len(r.totals.sums) || math.Abs(v-r.totals.sums[i]) > totalSlack*math.Abs(v)+1e-9 {
			return false
		}
		some = true
	}
	return some
}
