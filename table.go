package fusestream

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/frame"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// A Table is readings in memory, or the blocks of an image. Nothing changes it, so
// it may be used again, and by many goroutines at once.
type Table struct {
	batch delta.Batch
	image []byte // as it was read, since a Dataset cuts it into blocks of its own size
	notes []string
}

// Len returns the number of readings, or of an image's blocks.
func (t *Table) Len() int { return t.batch.Len }

// Columns returns the names of the numeric columns, without the id and the time.
func (t *Table) Columns() []string { return slices.Clone(t.batch.Columns) }

// Notes tells people what was left out or assumed in reading the table.
func (t *Table) Notes() []string { return slices.Clone(t.notes) }

// Read reads all of r: CSV, JSON or line protocol, perhaps compressed, or a PNG or JPEG
// image. The spec gives the columns their roles, and an image its blocks. By default the
// id and the time are found by their usual names, and every other numeric column is
// read unless it is a counter. The table's Notes tell what was guessed.
func Read(r io.Reader, spec models.Spec) (*Table, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(frame.MagicSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if !frame.Is(head) {
		batch, notes, err := table.Read(in, spec)
		if err != nil {
			return nil, err
		}
		return &Table{batch: *batch, notes: notes}, nil
	}
	image, err := io.ReadAll(in)
	if err != nil {
		return nil, err
	}
	spec = spec.WithDefaults()
	batch, err := frame.Decode(image, spec.Block, spec.Color)
	if err != nil {
		return nil, err
	}
	return &Table{batch: *batch, image: image}, nil
}

// ReadFile is Read for a file, which its errors name. The path "-" is standard input.
func ReadFile(path string, spec models.Spec) (*Table, error) {
	return table.FromFile(path, func(r io.Reader) (*Table, error) { return Read(r, spec) })
}

// ReadEdges reads a table with the columns from, to and weight. Without the last,
// every weight is 1.
func ReadEdges(path string) ([]models.Link, error) { return table.ReadLinks(path) }

// Rows are readings that a program has made.
type Rows struct {
	// IDs names each reading's row, or its series for a trend in time. By default
	// rows are numbered from 1, and a trend has one series.
	IDs []string
	// Times dates each reading, in any unit. By default readings count in their order.
	Times []float64
	// Columns names the values of a reading.
	Columns []string
	// Values has a slice for each reading. NaN is an empty cell.
	Values [][]float64
}

// NewTable checks the rows, and returns a copy of them.
func NewTable(r Rows) (*Table, error) {
	b := delta.Batch{Len: len(r.Values), Columns: slices.Clone(r.Columns), IDs: slices.Clone(r.IDs), Times: slices.Clone(r.Times)}
	for i, values := range r.Values {
		if len(values) != len(r.Columns) {
			return nil, models.Invalidf("reading %d has %d values for %d columns", i+1, len(values), len(r.Columns))
		}
	}
	b.Values = slices.Concat(r.Values...)
	if err := b.Check(); err != nil {
		return nil, err
	}
	return &Table{batch: b}, nil
}
