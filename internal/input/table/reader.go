// Package table reads CSV, its kin and JSON as batches of readings. It works out
// the compression, encoding, delimiter, header and notation by itself, and
// where a table is ambiguous it names the place rather than guess.
package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// batchPatience is how long a batch waits on a pipe for more rows.
const batchPatience = 20 * time.Millisecond

// A Reader reads one table.
type Reader struct {
	input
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

// An input is an open table, before anything is known of it.
type input struct {
	name string
	src  *source
	size int64     // 0 if unknown
	file io.Closer // nil unless it is ours to close
}

func newInput(r io.Reader, name string) input {
	in, live := input{name: name}, true
	switch r := r.(type) {
	case interface{ Stat() (os.FileInfo, error) }:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			in.size, live = info.Size(), false
		}
	case interface{ Len() int }:
		in.size, live = int64(r.Len()), false
	}
	in.src = newSource(r, live)
	return in
}

// Open opens a file, or standard input for "-", and returns the name by which
// errors call it.
func Open(path string) (file io.ReadCloser, name string, err error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), "stdin", nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, "", models.Invalidf("%s is a folder, not a table", path)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, "", models.Invalidf("%w", err)
	}
	return f, path, nil
}

func openInput(path string) (input, error) {
	f, name, err := Open(path)
	if err != nil {
		return input{}, err
	}
	in := newInput(f, name)
	in.file = f
	return in, nil
}

// Close stops reading, and closes the file if it was opened by its path.
func (in input) Close() error {
	in.src.stop()
	if in.file == nil {
		return nil
	}
	return in.file.Close()
}

// Progress returns the bytes read and the size of the input, 0 if unknown.
func (in input) Progress() (read, total int64) { return in.src.read.Load(), in.size }

func (in input) named(err error) error {
	if in.name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", in.name, err)
}

// NewReader reads the top of a table, which errors call by name. It blocks until
// the first row has arrived. Errors caused by the table match models.ErrInvalid.
func NewReader(r io.Reader, name string, spec models.Spec) (*Reader, error) {
	return start(newInput(r, name), spec, false)
}

func start(in input, spec models.Spec, whole bool) (*Reader, error) {
	r := &Reader{input: in, spec: spec}
	if err := r.study(whole); err != nil {
		return nil, errors.Join(in.named(err), in.Close())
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
	// A JSON key may first appear anywhere, so ReadFile checks those at the end.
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
		if errors.Is(err, io.EOF) {
			r.err = io.EOF
		} else if err != nil {
			r.err = r.named(err)
		}
	}
	// What came down a pipe before a fault cannot be read again, so it goes first.
	if b.Len == 0 || r.err != nil && !errors.Is(r.err, io.EOF) && !r.src.live {
		return nil, r.err
	}
	return b, nil
}

// ReadFile reads a whole table, and returns the Reader's notes with it. A table
// without rows, or without a column that the spec names, is an error.
func ReadFile(path string, spec models.Spec) (*delta.Batch, []string, error) {
	in, err := openInput(path)
	if err != nil {
		return nil, nil, err
	}
	return readAll(in, spec)
}

// Read is ReadFile for a table without a name.
func Read(r io.Reader, spec models.Spec) (*delta.Batch, []string, error) {
	return readAll(newInput(r, ""), spec)
}

func readAll(in input, spec models.Spec) (_ *delta.Batch, _ []string, err error) {
	in.src.live = false // nothing is wanted before the end
	r, err := start(in, spec, true)
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	all, err := r.Next(math.MaxInt)
	if errors.Is(err, io.EOF) {
		return nil, nil, r.named(models.Invalidf("the table has no rows"))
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
		return nil, nil, r.named(err)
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
