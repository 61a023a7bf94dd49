package table

import (
	"slices"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
)

// maxUnitRows is how many lines may describe the columns below their names.
const maxUnitRows = 3

// preamble returns how many records tell of the logger rather than belong to the table.
// Those that hold numbers would else be taken for rows.
func preamble(recs []record) int {
	if len(recs) > 1 && (recs[0].cells[0] == "TOA5" || recs[0].cells[0] == "TOACI1") { // Campbell Scientific
		return 1
	}
	// A reading is known by the date in its column, and by its width.
	last := len(recs) - 1
	for last > 0 && (isComment(recs[last]) || !hasNumber(recs[last].cells)) {
		last--
	}
	if last < 2 {
		return 0
	}
	width, date := len(recs[last].cells), slices.IndexFunc(recs[last].cells, isDate)
	first := slices.IndexFunc(recs, func(r record) bool {
		return !isComment(r) && len(r.cells) == width && hasNumber(r.cells) && (date < 0 && 2*len(trimRight(r.cells)) > width || isDate(cellAt(r.cells, date)))
	})
	start := max(first, 0)
	for start > 0 && (isComment(recs[start-1]) || !hasNumber(recs[start-1].cells)) {
		start--
	}
	isHeader := func(r record) bool {
		return len(r.cells) == width && 2*countText(r.cells) > width && !hasNumber(r.cells)
	}
	if start == 0 || !slices.ContainsFunc(recs[start:first], isHeader) {
		return 0
	}
	return start
}

// unitRows returns how many of the records below a header give units or the like.
func unitRows(names []string, recs []record) int {
	data := slices.IndexFunc(recs, func(r record) bool { return !isComment(r) && hasNumber(r.cells) })
	if data < 1 {
		return 0
	}
	id, time := slices.IndexFunc(names, delta.IsID), slices.IndexFunc(recs[data].cells, isDate)
	if time < 0 {
		time = slices.IndexFunc(names, delta.IsTime)
	}
	describes := func(cells []string) bool {
		var words, units bool // where the readings have numbers
		var labelled bool     // where they have names
		for i, cell := range cells {
			if isDate(cell) || isTimeOfDay(cell) {
				return false
			}
			if _, _, valued := cutUnit(cell); valued {
				return false
			}
			below := kindOf(cellAt(recs[data].cells, i))
			labelled = labelled || kindOf(cell) != missing && (i == id || below == text && i != time)
			if below == number && kindOf(cell) == text && i != id {
				bare := strings.Trim(toUTF8(cell), "[]()")
				words, units = true, units || isKnownUnit(bare) || len(bare) < len(cell)
			}
		}
		// One word among empty cells may as well be a mistyped reading.
		return units || kindOf(cellAt(cells, time)) == text || !labelled && (id >= 0 || time >= 0 || words && countText(cells) > 1)
	}
	n := 0
	for n < min(data, maxUnitRows) && !isComment(recs[n]) && !slices.Equal(recs[n].cells, names) && describes(recs[n].cells) {
		n++
	}
	return n
}
