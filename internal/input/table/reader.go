// Package table reads CSV, its kin, JSON and line protocol as batches of readings. It
// works out the compression, encoding, delimiter, header, notation and shape by itself.
// It tells what it guessed, and where a table is ambiguous it names the place instead.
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

const (
	// batchPatience is how long a batch waits on a pipe for more rows.
	batchPatience = 20 * time.Millisecond
	// gatherRows is how many lines of a long table are held before they are joined.
	gatherRows = 1 << 16
)

// Options say how to read for a dataset.
type Options struct {
	Spec  models.Spec
	Rules delta.Rules
	// Features are the dataset's, if it has any yet.
	Features []string
	// Cells, if set, is a lower limit on a message than delta.MaxCells.
	Cells int
}

// A Reader reads one table.
type Reader struct {
	src   *source
	spec  models.Spec
	rules delta.Rules
	asked []string // the names in the spec

	cells     int    // the most that a message may have
	message   bool   // the table is a delta
	id        string // of every row, from the delta's subject
	settled   bool   // spec.Columns are what the dataset's first delta had
	flatFirst bool   // nested values are features only for lack of others
	wideName  string // of the one column, where each column of the table is a sensor

	sheet   *sheet
	sample  [][]string // the first rows
	whole   bool       // the sample is all of the table
	guesses guesses
	roles   roles
	known   int // how many columns the roles were assigned for

	notation  notation
	sentinels delta.Sentinels
	clock     clock
	rows      int
	gathered  int // readings given out, of a table whose lines are joined
	totals    totals
	legacy    bool     // an id that is not UTF-8 has been noted
	held      []string // a row that changed the columns, and so opens the next batch
	err       error
	watch
}

func newReader(src *source, o Options) *Reader {
	r := &Reader{src: src, spec: o.Spec, rules: o.Rules, sentinels: delta.SentinelsOf(o.Spec), clock: newClock(o.Spec)}
	r.guesses.time, r.guesses.date = -1, -1
	if len(r.spec.Columns) == 0 && len(o.Features) > 0 {
		r.spec.Columns, r.settled = o.Features, true
	}
	if r.spec.Wide {
		r.wideName = append(slices.Clone(r.spec.Columns), "value")[0]
		r.spec.Columns, r.settled = nil, false
	}
	r.asked = askedNames(r.spec)
	return r
}

func (r *Reader) objects() *objects {
	return &objects{flat: r.rules < delta.DeviceRules, asked: r.asked, ignore: r.spec.Ignore}
}

// Close stops reading.
func (r *Reader) Close() { r.src.stop() }

// Progress returns the number of bytes read.
func (r *Reader) Progress() int64 { return r.src.read.Load() }

// NewReader reads the top of a table. It blocks until the first row has arrived.
// Errors caused by the table match models.ErrInvalid. Live says that the rest may
// be long in coming, as down a pipe: a bad cell or line is then passed over, and
// listed by Faults.
func NewReader(in io.Reader, live bool, o Options) (*Reader, error) {
	return start(newSource(in, live), o, false)
}

func start(src *source, o Options, whole bool) (r *Reader, err error) {
	r = newReader(src, o)
	r.sheet, err = openSheet(src, r.asked, r.objects())
	if err == nil {
		err = r.study(whole)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Notes tells what was left out or assumed, as far as the table has been read.
func (r *Reader) Notes() []string {
	return slices.Concat(r.sheet.notes, r.guesses.notes, r.roles.guessed(r.sheet), r.roles.notes(r.sheet, r.spec))
}

// Faults returns the bad cells and lines that were passed over since it was last called.
func (r *Reader) Faults() []string {
	faults := r.sheet.faults
	r.sheet.faults = nil
	return faults
}

// scattered reports whether the cells of one reading may lie in lines far apart.
func (r *Reader) scattered() bool {
	_, isPoints := r.sheet.syntax.(points)
	return isPoints || r.sheet.pivot != nil || r.sheet.at.pack.begun || r.sheet.hasMetrics
}

// Next returns up to limit readings, or io.EOF. On a pipe it waits for one, then
// returns what has arrived, which is nothing if that was all Faults. A batch has more
// Columns than the one before if a column got its first number only after the study
// of the table's top. A file whose readings must be sorted comes as one batch.
func (r *Reader) Next(limit int) (*delta.Batch, error) {
	if r.scattered() && !r.src.live {
		b, err := r.readAll()
		if b == nil && err == nil {
			err = io.EOF
		}
		return b, err
	}
	b, err := r.read(limit)
	if err != nil {
		return nil, err
	}
	return r.reshape(b), nil
}

// readAll returns the rest of the table, or nil if there is none.
func (r *Reader) readAll() (*delta.Batch, error) {
	limit := math.MaxInt
	if r.scattered() {
		limit = gatherRows
	}
	var parts []*delta.Batch
	for {
		b, err := r.read(limit)
		switch {
		case errors.Is(err, io.EOF) && parts == nil:
			return nil, nil
		case errors.Is(err, io.EOF):
			return r.reshape(delta.Concat(parts...)), nil
		case err != nil:
			return nil, err
		case b.Len == gatherRows && r.scattered():
			gather(b, 0)
		}
		parts = append(parts, b)
	}
}

func (r *Reader) reshape(b *delta.Batch) *delta.Batch {
	if r.scattered() {
		gather(b, r.gathered)
		r.gathered += b.Len
	}
	if r.spec.Wide && b.Len > 0 {
		return melt(b, r.wideName)
	}
	return b
}

// read returns up to limit lines as they stand.
func (r *Reader) read(limit int) (*delta.Batch, error) {
	b := &delta.Batch{}
	patience := batchPatience
	for r.err == nil && b.Len < max(limit, 1) && len(r.sheet.faults) < max(limit, 1) {
		cells, wait := r.held, &patience
		if b.Len == 0 && r.sheet.faults == nil {
			wait = nil
		}
		var err error
		r.held = nil
		if cells == nil {
			cells, err = r.sheet.next(wait)
			if errors.Is(err, errShort) {
				break
			}
			if r.sheet.passOver(err) {
				continue
			}
			var changed bool
			if err == nil {
				changed, err = r.review(cells)
			}
			if changed && err == nil && b.Len > 0 {
				r.held = cells
				break
			}
		}
		if err == nil {
			err = r.add(b, cells)
			if err != nil && r.sheet.passOver(lineError{err}) {
				continue
			}
		}
		r.err = err
	}
	// What came down a pipe before a fault cannot be read again, so it goes first.
	if r.err != nil && (b.Len == 0 || !errors.Is(r.err, io.EOF) && !r.src.live) {
		return nil, r.err
	}
	return b, nil
}

// Read reads a whole table, and returns the Reader's notes with it. A table
// without rows, or without a column that the spec names, is an error.
func Read(in io.Reader, spec models.Spec) (*delta.Batch, []string, error) {
	r, err := start(newSource(in, false), Options{Spec: spec, Rules: delta.CurrentRules}, true)
	if err != nil {
		return nil, nil, err
	}
	defer r.Close()
	all, err := r.readAll()
	if err != nil {
		return nil, nil, err
	}
	if all == nil {
		return nil, nil, models.Invalidf("the table has no rows")
	}
	if err := r.check(true); err != nil {
		return nil, nil, err
	}
	return all, r.Notes(), nil
}
