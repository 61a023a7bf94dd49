// Package delta holds readings in memory, and decodes and encodes the JSON
// messages that carry them.
package delta

// An Op is what a reading does to its row.
type Op uint8

// The operations.
const (
	Set Op = iota
	Add
	Delete
)

// A Batch is a run of readings, from a message, a file or a frame.
type Batch struct {
	// Columns names the numeric keys: never the id, the time or the op.
	Columns []string
	// Nested lists the Columns that came from nested JSON. A dataset that does not
	// use them passes over them.
	Nested []string
	// Len is the number of readings.
	Len int
	// Values holds Len × len(Columns) cells, a reading after another. NaN is an
	// empty cell.
	Values []float64
	// IDs is nil when the source has no ids.
	IDs []string
	// Numbered says that a table had no ids, so IDs counts its rows from 1.
	Numbered bool
	// Times is nil when the source has no times; NaN is a reading without one.
	Times []float64
	// Dated says that Times were dates, held as Unix seconds.
	Dated bool
	// Ops is nil when every reading is a Set.
	Ops []Op
	// Grid is set for a frame, whose readings are its blocks in row-major order.
	Grid *Grid
	// Image is the file that a frame was read from.
	Image []byte
}

// A Grid is the shape of a frame.
type Grid struct {
	Rows, Cols    int // in blocks
	Width, Height int // in pixels
}
