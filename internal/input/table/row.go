package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// review watches the columns that were left out, and reports whether this row
// changes the roles: by a new key, or by a column's first number.
func (r *Reader) review(cells []string) (changed bool, err error) {
	s := r.sheet
	changed = len(s.columns) > r.known
	watched := r.roles.leftOut
	for i := r.known; i < len(s.columns); i++ {
		watched = append(slices.Clip(watched), i)
	}
	for _, i := range watched {
		c, cell := &s.columns[i], cellAt(cells, i)
		c.tally(kindOf(cell), cell, s.rec.line)
		if c.numeric() && c.texts > 0 {
			return false, models.Invalidf("line %d, column %q: %.40q %v%s", c.exampleLine, c.name, c.example, errText, mendHint)
		}
		changed = changed || c.numeric()
	}
	if !changed {
		return false, nil
	}
	old := r.roles
	r.roles, r.known = assign(s, r.spec), len(s.columns)
	if r.roles.id != old.id {
		return false, s.blame(r.roles.id, "the rows above have no such id")
	}
	if r.roles.time != old.time && old.time >= 0 {
		return false, s.blame(r.roles.time, "the rows above are timed by %q", s.columns[old.time].name)
	}
	return r.roles.time != old.time || !slices.Equal(r.roles.names, old.names), r.roles.check(s, r.spec, false)
}

const mendHint = "; mend the cell, or ignore the column"

func cellAt(cells []string, i int) string {
	if i < 0 || i >= len(cells) {
		return ""
	}
	return cells[i]
}

// add appends a row to b, unless it is a row of totals. After an error b is unchanged.
func (r *Reader) add(b *delta.Batch, cells []string) error {
	if r.passTotals(cells) {
		return nil
	}
	s, roles := r.sheet, &r.roles
	op, ok := parseOp(cellAt(cells, roles.op))
	if !ok {
		return s.blame(roles.op, "%.40q is not set, add or delete", cells[roles.op])
	}
	if n := len(cells); n < len(s.columns) && op != delta.Delete && (s.header == nil || n < len(trimRight(s.header))) {
		return s.ragged(cells)
	}
	id := toUTF8(cellAt(cells, roles.id))
	if roles.id < 0 {
		id = strconv.Itoa(r.rows + 1)
	} else if id == "" {
		return s.blame(roles.id, "the id is empty")
	}
	stamp := cellAt(cells, roles.time)
	if roles.date >= 0 && !isMissing(stamp) {
		stamp = cellAt(cells, roles.date) + " " + stamp
	}
	t, err := r.clock.read(stamp, r.notation)
	if err != nil {
		return s.blame(roles.time, "%v, or ignore the column", err)
	}
	values := grow(b.Values, len(roles.values))
	for _, i := range roles.values {
		v, _, err := r.notation.read(cellAt(cells, i))
		if err != nil && errors.Is(err, errText) {
			return s.blame(i, "%.40q %v%s", toUTF8(cells[i]), err, mendHint)
		} else if err != nil {
			return s.blame(i, "%.40q %v", toUTF8(cells[i]), err)
		}
		values = append(values, v)
	}

	r.totals.add(roles.values, values[len(b.Values):])
	if !r.legacy && roles.id >= 0 && id != cells[roles.id] {
		r.legacy = true
		s.notes = append(s.notes, fmt.Sprintf("line %d is not UTF-8, and its id is read as Windows-1252: %.40q; if that is wrong, save the file as UTF-8", s.rec.line, id))
	}
	b.Columns, b.Values, b.IDs, b.Numbered = roles.names, values, append(grow(b.IDs, 1), id), roles.id < 0
	if roles.time >= 0 {
		b.Times, b.Dated = append(grow(b.Times, 1), t), r.clock.dated
	}
	if op != delta.Set && b.Ops == nil {
		b.Ops = make([]delta.Op, b.Len)
	}
	if b.Ops != nil {
		b.Ops = append(b.Ops, op)
	}
	b.Len++
	r.rows++
	return nil
}

// grow makes room for n more by doubling: append alone would copy a large table
// five times over.
func grow[T any](s []T, n int) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, len(s)+n)
}

func parseOp(cell string) (op delta.Op, ok bool) {
	switch strings.ToLower(cell) {
	case "", "set":
		return delta.Set, true
	case "add":
		return delta.Add, true
	case "delete":
		return delta.Delete, true
	}
	return delta.Set, isMissing(cell)
}

// A clock reads the time stamps of one table.
type clock struct {
	order delta.DateOrder
	open  bool // a date was seen that needs the order

	last  string // many readings share a stamp
	value float64
	dated bool
}

func (c *clock) learn(cell string) {
	if c.order == delta.UnknownOrder {
		var open bool
		c.order, open = delta.OrderOf(cell)
		c.open = c.open || open
	}
}

func (c *clock) unsettled() bool { return c.open && c.order == delta.UnknownOrder }

// read returns NaN for a missing time.
func (c *clock) read(cell string, n notation) (float64, error) {
	if isMissing(cell) {
		return math.NaN(), nil
	}
	if cell == c.last {
		return c.value, nil
	}
	t, _, err := n.read(cell)
	dated := false
	if err != nil {
		t, dated, err = c.order.ParseTime(cell)
		if err != nil {
			return 0, err
		}
	}
	if c.last != "" && dated != c.dated {
		return 0, models.Invalidf("%.40q and %.40q above are not both dates or both numbers; mend the cell", cell, c.last)
	}
	c.last, c.value, c.dated = cell, t, dated
	return t, nil
}
