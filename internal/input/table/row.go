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
		if c.traits&spent != 0 {
			continue
		}
		r.tally(i, cell)
		if c.numeric() && c.texts > c.unit.cells && !r.src.live {
			return false, models.Invalidf("line %d, column %q: %.40q %v%s", c.exampleLine, c.name, c.example, errText, mendHint)
		}
		changed = changed || c.numeric()
	}
	if !changed {
		return false, nil
	}
	old := r.roles
	r.roles, r.known = r.assign(), len(s.columns)
	if len(r.roles.id) > 0 && !slices.Equal(r.roles.id, old.id) && (r.spec.ID == "" || len(old.id) == 0) {
		return false, s.blame(r.roles.id[0], "the rows above have no such id")
	}
	if r.roles.time != old.time && old.time >= 0 {
		return false, s.blame(r.roles.time, "the rows above are timed by %q", s.columns[old.time].name)
	}
	return r.roles.time != old.time || !slices.Equal(r.roles.names, old.names), r.check(false)
}

const mendHint = "; mend the cell, list it under --missing, or ignore the column"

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
	if s.isShort(cells) && op != delta.Delete {
		return s.ragged(cells)
	}
	written := roles.idOf(cells)
	id, numbered := toUTF8(written), len(roles.id) == 0 && r.id == ""
	switch {
	case r.id != "":
		id, written = r.id, r.id
	case numbered:
		id = strconv.Itoa(r.rows + 1)
	case id == "":
		return s.blame(roles.id[0], "the id is empty")
	}
	t := math.NaN()
	if roles.time >= 0 {
		var err error
		t, err = r.timeOf(cells, written)
		if err != nil {
			return s.blame(roles.time, "%v, or ignore the column", err)
		}
	}
	values := grow(b.Values, len(roles.values))
	for _, i := range roles.values {
		v, err := r.value(i, cellAt(cells, i))
		if err != nil {
			if err := r.badCell(i, cells[i], err); err != nil {
				return err
			}
			v = math.NaN()
		}
		if isSentinel(v) {
			r.noteSentinel(i, v)
		}
		values = append(values, v)
	}

	r.totals.add(roles.values, values[len(b.Values):])
	if !r.legacy && !numbered && id != written {
		r.legacy = true
		s.notes = append(s.notes, fmt.Sprintf("line %d is not UTF-8, and its id is read as Windows-1252: %.40q; if that is wrong, save the file as UTF-8", s.rec.line, id))
	}
	if b.Len == 0 {
		b.Columns, b.Nested, b.Numbered = roles.names, roles.nested, numbered
	}
	b.Values, b.IDs = values, append(grow(b.IDs, 1), id)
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

// timeOf returns the time of a row that has this id.
func (r *Reader) timeOf(cells []string, id string) (float64, error) {
	stamp := cellAt(cells, r.roles.time)
	if r.roles.date >= 0 && !delta.NoValue(stamp) {
		stamp = cellAt(cells, r.roles.date) + " " + stamp
	}
	t, err := r.clock.read(stamp, r.notation)
	switch {
	case err != nil || math.IsNaN(t):
	case r.clock.wall && r.sheet.pivot != nil:
		t = r.clock.place(t, id, cellAt(cells, r.sheet.pivot.name))
	case r.clock.wall:
		t = r.clock.place(t, id, "")
	default:
		r.noteClockChange(id, t)
	}
	return t, err
}

// value reads a feature's cell: a number, perhaps with the column's unit.
func (r *Reader) value(col int, cell string) (float64, error) {
	v, _, err := r.notation.read(cell)
	if err != nil && r.rules >= delta.DeviceRules {
		if digits, unit, ok := cutUnit(cell); ok {
			v, err = r.measure(&r.sheet.columns[col], digits, unit)
		}
	}
	if r.sentinels.Numbers != nil && slices.Contains(r.sentinels.Numbers, v) && err == nil {
		return math.NaN(), nil
	}
	return v, err
}

func (r *Reader) measure(c *column, digits, unit string) (float64, error) {
	if c.numbers+c.texts == 0 { // a named column, which was empty until now
		c.texts++
		c.unit.tally(unit)
	}
	if !c.hasUnit() {
		return 0, errText
	}
	v, _, err := r.notation.read(digits)
	if err != nil || slices.Contains(r.sentinels.Numbers, v) {
		return v, err
	}
	v, ok := c.unit.convert(v, unit)
	switch {
	case !ok:
		return 0, fmt.Errorf("is not in %q, as the rest of the column is", c.unit.name)
	case math.Abs(v) > models.MaxMagnitude:
		return 0, errTooLarge
	}
	return v, nil
}

// badCell returns the error for a feature's cell, or nil if a live table passes it over.
func (r *Reader) badCell(col int, cell string, cause error) error {
	s := r.sheet
	err := s.blame(col, "%.40q %v", toUTF8(cell), cause)
	switch {
	case s.passOver(lineError{err}):
		return nil
	case errors.Is(cause, errText):
		return fmt.Errorf("%w%s", err, mendHint)
	}
	return err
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
	return delta.Set, delta.NoValue(cell)
}
