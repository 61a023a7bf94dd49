package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
)

// topRecords is how many records decide the delimiter and the header.
const topRecords = 100

// top returns the first records of c, up to any fault.
func top(c cursor, d delimiter) []record {
	var recs []record
	for len(recs) < topRecords {
		var rec record
		if d.next(&c, &rec) != nil {
			break
		}
		recs = append(recs, rec)
	}
	return recs
}

// annotations start the lines that describe the columns of an InfluxDB table.
var annotations = []string{"#group", "#datatype", "#default", "#constant", "#timezone"}

// isComment reports whether rec is a remark, an annotation or a Markdown fence.
func isComment(rec record) bool {
	first := rec.cells[0]
	if first == "" || first[0] != '#' {
		return strings.HasPrefix(first, "```")
	}
	word, _, _ := strings.Cut(first, " ")
	return word == "#" || slices.Contains(annotations, word)
}

// usualWidth returns the commonest number of cells in a record, the later on a
// tie, and how many records have it.
func usualWidth(recs []record) (width, count int) {
	counts := map[int]int{}
	for _, rec := range recs {
		if n := len(rec.cells); !isComment(rec) {
			counts[n]++
			if counts[n] >= count {
				width, count = n, counts[n]
			}
		}
	}
	return width, count
}

// findDelimiter picks the delimiter that cuts the most records alike. On a tie
// the one least likely to stand inside a cell wins.
func findDelimiter(c cursor) delimiter {
	best, most := noDelimiter, 0
	for _, d := range []delimiter{'\t', ';', '|', ',', ' '} {
		recs := top(c, d)
		width, count := usualWidth(recs)
		if width < 2 || count <= most || d == ' ' && best != noDelimiter && !endsInNumbers(recs) {
			continue
		}
		best, most = d, count
	}
	// A lone name above lines like 1,5 heads one column with decimal commas.
	if lines := top(c, noDelimiter); best == ',' && len(lines) > 1 && !strings.ContainsAny(lines[0].cells[0], ", ") &&
		!slices.ContainsFunc(lines[1:], func(r record) bool { return kindOf(r.cells[0]) == text }) {
		return noDelimiter
	}
	return best
}

// endsInNumbers reports whether the last record has a number, and no cell that
// still holds another delimiter.
func endsInNumbers(recs []record) bool {
	cells := recs[len(recs)-1].cells
	return hasNumber(cells) && !slices.ContainsFunc(cells, func(cell string) bool {
		return strings.HasSuffix(cell, ",") || kindOf(cell) == text && strings.ContainsAny(cell, ",;|")
	})
}

func hasNumber(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return kindOf(cell) == number })
}

func startsWithDigit(cell string) bool {
	cell = strings.TrimLeft(cell, "+-.")
	return cell != "" && cell[0] >= '0' && cell[0] <= '9'
}

func countText(cells []string) int {
	n := 0
	for _, cell := range cells {
		if kindOf(cell) == text && !startsWithDigit(cell) {
			n++
		}
	}
	return n
}

// findHeader returns the column names, nil if there are none, and how many
// records come before the first row. asked holds the names that the user gave.
func findHeader(recs []record, asked []string) (names []string, skip int) {
	width, _ := usualWidth(recs)
	// The header stands no lower than the first full record with a number.
	data := slices.IndexFunc(recs, func(r record) bool {
		return !isComment(r) && len(r.cells) >= width && 2*len(trimRight(r.cells)) > width && hasNumber(r.cells)
	})
	if data < 0 {
		data = len(recs)
	}
	best, most := -1, 0
	for i, rec := range recs[:data] {
		n := countText(rec.cells)
		title := width > 1 && len(trimRight(rec.cells)) == 1
		if n == 0 || title || isComment(rec) || hasNumber(rec.cells) {
			continue
		}
		// A record that is too wide is a sentence; cap it below any true header.
		if len(trimRight(rec.cells)) > width {
			n = 1
		}
		// Of two alike, the upper is a title only if a blank line sets it apart.
		apart := best >= 0 && data < len(recs) && (rec.line > recs[best].line+1 || width == 1 || namesAKey(rec.cells, asked) && !namesAKey(recs[best].cells, asked))
		// The units below a header may be more words than the header has.
		below := best >= 0 && len(recs[best].cells) == width && namesAKey(recs[best].cells, asked) && !namesAKey(rec.cells, asked) && 2*most > width
		if n > most && !below || n == most && apart {
			best, most = i, n
		}
	}
	if data < len(recs) && (best < 0 || len(recs[best].cells) < width) && namesColumns(recs[data:], asked) {
		best = data
	}
	if best >= 0 {
		return recs[best].cells, best + 1
	}
	for skip < data && (isComment(recs[skip]) || !hasNumber(recs[skip].cells) && len(trimRight(recs[skip].cells)) == 1) {
		skip++
	}
	if skip > 0 && isComment(recs[skip-1]) { // as NumPy writes a header
		names = slices.Clone(recs[skip-1].cells)
		// Where a bare "#" has a column under it, that is a row index.
		names[0] = strings.TrimLeft(names[0], "# ")
		if names[0] == "" && len(names) > width {
			names = names[1:]
		}
		if len(names) != width || hasNumber(names) || !strings.HasPrefix(recs[skip-1].cells[0], "#") {
			names = nil
		}
	}
	return names, skip
}

func namesAKey(cells, asked []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		return strings.EqualFold(cell, "id") || delta.IsTime(cell) || containsFold(asked, cell) && kindOf(cell) == text
	})
}

// namesColumns reports whether the first record is a header although it holds
// numbers, as in "id,2024,2025" or the ",0,1,2" that pandas writes.
func namesColumns(recs []record, asked []string) bool {
	first := recs[0].cells
	if namesAKey(first, asked) {
		return true
	}
	if len(recs) < 2 {
		return false
	}
	counted := len(first) > 2
	for i, cell := range first {
		if i < len(recs[1].cells) && countText(first[i:i+1]) == 1 && kindOf(recs[1].cells[i]) == number {
			return true
		}
		if first[0] == "" {
			counted = counted && (i == 0 || cell == strconv.Itoa(i-1))
		} else {
			counted = counted && cell == strconv.Itoa(i)
		}
	}
	return counted && (first[0] == "" || !slices.ContainsFunc(recs[1].cells, func(c string) bool { return !strings.Contains(c, ".") }))
}

func containsFold(names []string, name string) bool {
	return name != "" && slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) })
}
