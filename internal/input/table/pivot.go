package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A pivot makes a long table wide: it moves each line's value to the column that the
// line names.
type pivot struct {
	name, value int
	columns     map[string]int // by the cell that names each
}

// metricName keeps a metric's name apart from the keys that deltas reserve.
func metricName(name string) string {
	if delta.IsID(name) || delta.IsTime(name) || strings.EqualFold(name, "op") {
		return "value." + name
	}
	return name
}

// spread returns a long table's row with its value under its name.
func (s *sheet) spread(cells []string) ([]string, error) {
	p := s.pivot
	name, value := cellAt(cells, p.name), cellAt(cells, p.value)
	if name == "" && !delta.NoValue(value) {
		return nil, s.blame(p.name, "the value has no name")
	}
	at, known := p.columns[name]
	if !known && name != "" {
		if len(p.columns) == delta.MaxColumns {
			return nil, s.blame(p.name, "more than %d names, each of which would be a column; if they are ids, pass --id %s", delta.MaxColumns, s.columns[p.name].name)
		}
		title := metricName(toUTF8(name))
		at = s.find(title)
		for at >= 0 && s.columns[at].traits&metric == 0 {
			title = "value." + title
			at = s.find(title)
		}
		if at < 0 {
			at, s.columns = len(s.columns), append(s.columns, column{name: title, traits: metric})
		}
		p.columns[strings.Clone(name)] = at
	}
	s.spreadCells = append(s.spreadCells[:0], cells...)
	for len(s.spreadCells) < len(s.columns) {
		s.spreadCells = append(s.spreadCells, "")
	}
	if name != "" {
		s.spreadCells[at] = value
	}
	return s.spreadCells, nil
}

// findPivot reports whether the table is long, and readies the sheet if so.
func (r *Reader) findPivot() (bool, error) {
	s := r.sheet
	name, value := -1, -1
	if asked := r.spec.Pivot; len(asked) == 2 {
		name, value = s.find(asked[0]), s.find(asked[1])
		// What ingest sends has been pivoted already.
		if (name < 0 || value < 0) && !r.message {
			return false, models.Invalidf("pivot needs the columns %q and %q; the columns are %s", asked[0], asked[1], s.list(nil))
		}
	} else if r.rules >= delta.DeviceRules {
		name, value = r.guessPivot()
		if name >= 0 {
			r.guess("took each %[1]q as a column, with its values from %[2]q; --columns %[3]s keeps the table long", s.columns[name].name, s.columns[value].name, flagValue(s.columns[value].name))
		}
	}
	if name < 0 || value < 0 {
		return false, nil
	}
	s.pivot = &pivot{name: name, value: value, columns: map[string]int{}}
	s.columns[name].traits |= spent
	s.columns[value].traits |= spent
	return true, nil
}

func (r *Reader) guessPivot() (name, value int) {
	s := r.sheet
	free := func(c column) bool { return !containsFold(r.asked, c.name) && c.traits&metric == 0 }
	value = slices.IndexFunc(s.columns, func(c column) bool { return free(c) && c.parsed().IsValue() && c.traits&tag == 0 })
	if value < 0 {
		return -1, -1
	}
	for _, likelihood := range []delta.Likelihood{delta.Surely, delta.Perhaps} {
		for i, c := range s.columns {
			kind := c.parsed().Metric()
			if c.traits&tag != 0 {
				kind = min(kind, delta.Perhaps)
			}
			if kind == likelihood && free(c) && c.texts > c.numbers && r.isLong(i, kind) {
				return i, value
			}
		}
	}
	return -1, -1
}

// isLong reports whether the sample bears out that column name holds the names of columns.
func (r *Reader) isLong(name int, kind delta.Likelihood) bool {
	s := r.sheet
	wasID := slices.Contains(r.keyRoles().id, name)
	s.columns[name].traits |= spent
	defer func() { s.columns[name].traits &^= spent }()
	keys := r.keyRoles()
	hasID := len(keys.id) > 0 || r.id != ""
	firstName, firstID := map[[2]string]string{}, map[string]string{}
	ids := map[string]bool{}
	var together, shared bool // one reading has two names; one name has two ids
	for _, row := range r.sample {
		id, cell := keys.idOf(row), cellAt(row, name)
		if containsFold(r.asked, cell) {
			return true
		}
		together = differs(firstName, [2]string{id, cellAt(row, keys.time)}, cell) || together
		shared = differs(firstID, cell, id) || shared
		ids[id] = true
	}
	if kind == delta.Surely {
		// In a list of unlike things, no row would ever have all the columns.
		list := r.whole && !r.message && hasID && len(firstID) > 1 && len(firstID) == len(r.sample) && len(ids) == len(r.sample)
		return (hasID || keys.time >= 0) && !list
	}
	return hasID && together && (shared || len(ids) == 1 && !wasID)
}

// differs records the first value of each key, and reports whether this is another.
func differs[K comparable](first map[K]string, key K, value string) bool {
	was, seen := first[key]
	if !seen {
		first[key] = value
	}
	return seen && was != value
}

// gather sorts readings by time, and joins those of one id and time that do not
// contradict each other. A long table lists one column after another, and the later
// columns would else come too late for their rows. Rows without ids count on from numbered.
func gather(b *delta.Batch, numbered int) {
	if b.Ops != nil {
		return
	}
	b.SortByTime()
	open, n := map[string]int{}, 0
	for i := range b.Len {
		if b.Times != nil && n > 0 && b.Times[i] != b.Times[n-1] && !math.IsNaN(b.Times[i]+b.Times[n-1]) {
			open = map[string]int{}
		}
		id := b.IDs[i]
		if b.Numbered {
			id = ""
		}
		if at, ok := open[id]; ok && (b.Times == nil || sameTime(b.Times[at], b.Times[i])) && fillIn(b.Row(at), b.Row(i)) {
			continue
		}
		open[id], b.IDs[n] = n, b.IDs[i]
		if b.Numbered {
			b.IDs[n] = strconv.Itoa(numbered + n + 1)
		}
		if b.Times != nil {
			b.Times[n] = b.Times[i]
		}
		copy(b.Row(n), b.Row(i))
		n++
	}
	*b = *b.Slice(0, n)
}

func sameTime(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

// fillIn gives dst the values of src, unless both have one in the same column.
func fillIn(dst, src []float64) bool {
	for c, v := range src {
		if !math.IsNaN(v) && !math.IsNaN(dst[c]) {
			return false
		}
	}
	for c, v := range src {
		if !math.IsNaN(v) {
			dst[c] = v
		}
	}
	return true
}

// melt makes each cell of a wide table a reading of the sensor that its column names.
func melt(b *delta.Batch, name string) *delta.Batch {
	if !b.Numbered && (len(b.Columns) == 0 || len(b.Columns) == 1 && b.Columns[0] == name) {
		return b
	}
	out := &delta.Batch{Columns: []string{name}, Dated: b.Dated}
	for i := range b.Len {
		for c, v := range b.Row(i) {
			if math.IsNaN(v) && (b.Ops == nil || b.Ops[i] != delta.Delete) {
				continue
			}
			id := b.Columns[c]
			if !b.Numbered {
				id = fmt.Sprint(b.IDs[i], idSeparator, id)
			}
			out.IDs, out.Values = append(out.IDs, id), append(out.Values, v)
			if b.Times != nil {
				out.Times = append(out.Times, b.Times[i])
			}
			if b.Ops != nil {
				out.Ops = append(out.Ops, b.Ops[i])
			}
		}
	}
	out.Len = len(out.IDs)
	return out
}
