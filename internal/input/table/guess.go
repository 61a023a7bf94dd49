package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// guesses are the roles that the plain names did not settle. They are made once, from
// the sample, so that they hold for the whole table.
type guesses struct {
	id         []int
	spare      []int // tags that name a row where the id is empty
	time, date int
	notes      []string
}

func (r *Reader) guess(format string, args ...any) {
	r.guesses.notes = append(r.guesses.notes, fmt.Sprintf(format, args...))
}

// flagValue writes names as a shell takes them after a flag.
func flagValue(names ...string) string {
	value := strings.Join(names, ",")
	if len(names) == 1 && strings.Contains(value, ",") {
		value = strconv.Quote(value)
	}
	if strings.ContainsAny(value, " \"#()[]*?&;|<>$") {
		return "'" + value + "'"
	}
	return value
}

// isSeries reports whether each reading is kept, rather than each id's latest.
func (r *Reader) isSeries() bool {
	return r.spec.Task.DefaultGraph() == models.GraphChain && (r.spec.Graph == "" || r.spec.Graph == models.GraphChain)
}

// cellsOf returns the cells of a column in the sample that hold something.
func (r *Reader) cellsOf(col int) (cells []string) {
	for _, row := range r.sample {
		if cell := cellAt(row, col); !delta.NoValue(cell) {
			cells = append(cells, cell)
		}
	}
	return cells
}

// free returns the columns that have no role yet.
func (r *Reader) free(keys roles) (columns []int) {
	for i, c := range r.sheet.columns {
		if !keys.taken[i] && c.traits&(spent|metric) == 0 {
			columns = append(columns, i)
		}
	}
	return columns
}

// guessKeys finds the time and the id under the names that tools give them.
func (r *Reader) guessKeys() {
	r.guesses.id, r.guesses.spare, r.guesses.time, r.guesses.date = nil, nil, -1, -1
	keys := r.keyRoles()
	var times []int
	if keys.time < 0 && r.spec.Time == "" {
		times = r.timeColumns(keys)
	}
	if len(keys.id) == 0 && r.spec.ID == "" { // even where the subject gives the id, this is no feature
		r.guessID(keys, keys.time >= 0 || len(times) > 0)
	}
	if len(times) == 1 {
		r.guessTime(times[0], r.keyRoles())
	}
}

// timeColumns returns the column whose name is likeliest the time's, or else all those of dates.
func (r *Reader) timeColumns(keys roles) []int {
	var dated []int
	best, bestRank := -1, 0
	for _, i := range r.free(keys) {
		c := &r.sheet.columns[i]
		rank := c.parsed().StampRank()
		isDated := c.texts > c.numbers && r.mostly(i, isDate) || c.numbers > 0 && r.isCompact(i, rank >= 0)
		if rank >= 0 && (best < 0 || rank < bestRank) && (isDated || r.mostly(i, isEpoch)) {
			best, bestRank = i, rank
		}
		// In one message, nothing shows whether a nested date ever changes.
		if isDated && (!r.message || c.traits&nested == 0) {
			dated = append(dated, i)
		}
	}
	if best >= 0 {
		return []int{best}
	}
	return dated
}

// mostly reports whether more than half of a column's first cells pass a test.
func (r *Reader) mostly(col int, test func(string) bool) bool {
	const enough = 9
	seen, passed := 0, 0
	for _, row := range r.sample {
		if cell := cellAt(row, col); !delta.NoValue(cell) {
			seen++
			if test(cell) {
				passed++
			}
		}
		if seen == enough {
			break
		}
	}
	return 2*passed > seen
}

func isDate(cell string) bool {
	// The shortest date has two separators or a month's name; a version such as 1.2.10 is none.
	if len(cell) < len("1/2/06") || !strings.ContainsAny(cell, "0123456789") || strings.Count(cell, ".") == 2 && len(cell) < len("1.2.2006") {
		return false
	}
	cell = plainSpaces(cell)
	_, dated, err := delta.MonthFirst.ParseTime(cell)
	if err != nil {
		_, dated, _ = delta.DayFirst.ParseTime(cell)
	}
	return dated
}

// isEpoch reports whether a cell could be a time since 1970, in seconds or less, from 2001 on.
func isEpoch(cell string) bool {
	v, err := strconv.ParseFloat(cell, 64)
	return err == nil && v >= 1e9
}

// isCompact reports whether a column's numbers are dates such as 20260131. Under a
// name that says no more than "time", a few could be counts that only look so.
func (r *Reader) isCompact(col int, isTime bool) bool {
	c := &r.sheet.columns[col]
	saysDate := c.parsed().SaysDate() || r.spec.Dates == models.DatesCompact
	if r.spec.Dates == models.DatesNone || !saysDate && !isTime && !strings.Contains(strings.ToLower(c.name), "timestamp") {
		return false
	}
	cells := r.cellsOf(col)
	for _, cell := range cells {
		if _, ok := delta.ParseCompact(cell); !ok {
			return false
		}
	}
	const enough = 3
	return len(cells) > 0 && (saysDate || len(cells[0]) >= len("200601021504") || !r.message && len(slices.Compact(cells)) >= enough)
}

func (r *Reader) guessTime(col int, keys roles) {
	first := map[string]string{}
	var repeats, changes bool
	for _, row := range r.sample {
		id := keys.idOf(row)
		_, seen := first[id]
		repeats, changes = repeats || seen, differs(first, id, cellAt(row, col)) || changes
	}
	var clocks []int
	for _, i := range r.free(keys) {
		if c := r.sheet.columns[i]; c.texts > 0 && isTimeOfDay(c.example) {
			clocks = append(clocks, i)
		}
	}
	name := r.sheet.columns[col].parsed()
	switch {
	case len(clocks) == 1 && !strings.Contains(r.sheet.columns[col].example, ":"):
		r.guesses.time, r.guesses.date = clocks[0], col
	case repeats && !changes && name.StampRank() < 0: // the day on which each was made, say
		return
	default:
		r.guesses.time = col
	}
	r.clock.optional = !r.message && !r.isSeries() && r.spec.HalfLife == "" && r.spec.MaxSilence == "" && (len(keys.id) == 0 || !repeats)
}

func (r *Reader) guessID(keys roles, timed bool) {
	s := r.sheet
	var named, tags []int
	for _, i := range r.free(keys) {
		c := &s.columns[i]
		name := c.parsed()
		if c.traits&tag != 0 && c.name != measurementKey {
			tags = append(tags, i)
		}
		if name.DeviceRank() < 0 || c.numbers+c.texts == 0 || strings.HasPrefix(c.example, "{") || strings.HasPrefix(c.example, "[") {
			continue
		}
		label := c.texts > c.numbers && !c.hasUnit() || c.traits&tag != 0
		if name.IsDevice() || c.traits&nested != 0 && strings.HasSuffix(strings.ToLower(c.name), "id") || label && (timed || s.keys != nil) {
			named = append(named, i)
		}
	}
	slices.SortStableFunc(named, func(i, j int) int { return s.columns[i].parsed().DeviceRank() - s.columns[j].parsed().DeviceRank() })
	slices.SortFunc(tags, func(i, j int) int { return strings.Compare(s.columns[i].name, s.columns[j].name) })
	if len(named) > 0 {
		r.guesses.id, r.guesses.spare = named[:1], tags
	} else {
		r.guesses.id = tags
	}
}
