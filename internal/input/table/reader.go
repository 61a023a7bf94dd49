// Package table reads CSV, its kin and JSON as batches of readings. It works out
// the compression, encoding, delimiter, header and notation by itself, and
// where a table is ambiguous it names the place rather than guess.
package table

import (
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// batchPatience is how long a batch waits on a pipe for more rows.
const batchPatience = 20 * time.Millisecond

// A Reader reads one table.
type Reader struct {
	src   *source
	spec  models.Spec
	sheet *sheet
	roles roles
	known int // how many columns the roles were assigned for

	notation notation
	clock    clock
	rows     int
	totals   totals
	legacy   bool     // an id that is not UTF-8 has been noted
	held     []string // a row that changed the columns, and so opens the next batch
	err      error
}

// Close stops reading.
func (r *Reader) Close() { r.src.stop() }

// Progress returns the number of bytes read.
func (r *Reader) Progress() int64 { return r.src.read.Load() }

// NewReader reads the top of a table. It blocks until the first row has arrived.
// Errors caused by the table match models.ErrInvalid. Live says that the rest may
// be long in coming, as down a pipe.
func NewReader(in io.Reader, live bool, spec models.Spec) (*Reader, error) {
	return start(newSource(in, live), spec, false)
}

func start(src *source, spec models.Spec, whole bool) (*Reader, error) {
	r := &Reader{src: src, spec: spec}
	if err := r.study(whole); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// study learns the columns and the notation from the rows ahead.
func (r *Reader) study(whole bool) (err error) {
	r.sheet, err = openSheet(r.src, askedNames(r.spec))
	if err != nil {
		return err
	}
	s := r.sheet
	r.notation = notation{point: s.keys != nil, semicolons: s.syntax == delimiter(';')}
	var keys roles
	var ignored []bool
	rows := 0
	visit := func(cells []string) {
		rows++
		if len(ignored) != len(s.columns) {
			keys, _ = keyRoles(s, r.spec)
			ignored = make([]bool, len(s.columns))
			for i, c := range s.columns {
				ignored[i] = i == keys.id || containsFold(r.spec.Ignore, c.name)
			}
		}
		for i, cell := range cells {
			v, shown, err := r.notation.read(cell)
			k := kindFrom(v, err)
			s.columns[i].tally(k, cell, s.rec.line)
			if !ignored[i] {
				r.notation.learn(shown)
			}
			if k == text && (i == keys.time || keys.time >= 0 && delta.IsTime(s.columns[i].name)) {
				r.clock.learn(cell)
			}
		}
	}
	unsettled := func() bool {
		empty := func(i int) bool { c := s.columns[i]; return c.numbers+c.texts == 0 && (!c.unnamed || s.header == nil) }
		return r.notation.unsettled() || r.clock.unsettled() || slices.ContainsFunc(assign(s, r.spec).leftOut, empty)
	}
	if err := s.study(visit, unsettled); err != nil {
		return err
	}
	r.roles, r.known = assign(s, r.spec), len(s.columns)
	if rows == 0 {
		return nil
	}
	// A JSON key may first appear anywhere, so Read checks those at the end.
	return r.roles.check(s, r.spec, whole && s.keys == nil)
}

// Notes tells what was left out or assumed, as far as the table has been read.
func (r *Reader) Notes() []string {
	return slices.Concat(r.sheet.notes, r.roles.notes(r.sheet, r.spec))
}

// Next returns up to limit readings, or io.EOF. On a pipe it waits for one, then
// returns what has arrived. A batch has more Columns than the one before if a
// column got its first number only after the study of the table's top.
func (r *Reader) Next(limit int) (*delta.Batch, error) {
	b := &delta.Batch{}
	patience := batchPatience
	for r.err == nil && b.Len < max(limit, 1) {
		cells, wait := r.held, &patience
		if b.Len == 0 {
			wait = nil
		}
		var err error
		r.held = nil
		if cells == nil {
			cells, err = r.sheet.next(wait)
			if errors.Is(err, errShort) {
				break
			}
			var changed bool
			if err == nil {
				changed, err = r.review(cells)
			}
			if changed && b.Len > 0 {
				r.held = cells
				break
			}
		}
		if err == nil {
			err = r.add(b, cells)
		}
		r.err = err
	}
	// What came down a pipe before a fault cannot be read again, so it goes first.
	if b.Len == 0 || r.err != nil && !errors.Is(r.err, io.EOF) && !r.src.live {
		return nil, r.err
	}
	return b, nil
}

// Read reads a whole table, and returns the Reader's notes with it. A table
// without rows, or without a column that the spec names, is an error.
func Read(in io.Reader, spec models.Spec) (*delta.Batch, []string, error) {
	r, err := start(newSource(in, false), spec, true)
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	all, err := r.Next(math.MaxInt)
	if errors.Is(err, io.EOF) {
		return nil, nil, models.Invalidf("the table has no rows")
	}
	for err == nil {
		var b *delta.Batch
		b, err = r.Next(math.MaxInt)
		if err == nil {
			all = join(all, b)
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	if err := r.roles.check(r.sheet, spec, true); err != nil {
		return nil, nil, err
	}
	return all, r.Notes(), nil
}

// join returns a then b, where b has all that a has and may have more.
func join(a, b *delta.Batch) *delta.Batch {
	width := len(b.Columns)
	values := slices.Repeat([]float64{math.NaN()}, a.Len*width)
	for from, name := range a.Columns {
		to := slices.Index(b.Columns, name)
		for i := range a.Len {
			values[i*width+to] = a.Values[i*len(a.Columns)+from]
		}
	}
	b.Values, b.IDs = append(values, b.Values...), append(a.IDs, b.IDs...)
	if b.Times != nil {
		b.Times = slices.Concat(a.Times, slices.Repeat([]float64{math.NaN()}, a.Len-len(a.Times)), b.Times)
	}
	if a.Ops != nil || b.Ops != nil {
		ops := make([]delta.Op, a.Len+b.Len)
		copy(ops, a.Ops)
		copy(ops[a.Len:], b.Ops)
		b.Ops = ops
	}
	b.Len += a.Len
	return b
}
