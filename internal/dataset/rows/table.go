// Package rows holds a dataset's readings, and knows which have changed since the
// last solve. A Layout says how a reading finds its row. Engines get the Table,
// which they can only read; the dataset has the Store, which writes it.
package rows

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/memory"
	"github.com/fusestream/fusestream/models"
)

// None stands for no slot.
const None = -1

// A Table holds rows in flat arrays. A row's index there is its slot. A deleted
// row keeps its slot until the engine and the published model have let go of it.
type Table struct {
	columns []string // the features, the position columns not among them, and last the target
	dim     int      // how many of them are features

	ids    []string // "" in a free slot
	states []state
	times  []float64 // NaN before a row's first time
	values []float64 // NaN in a cell not yet given
	solved []float64 // the values at the last solve

	index   map[string]int32
	touched []int32
	counts  Counts

	// series lists each time series' slots in order of time. Where it is not nil,
	// a row is one reading.
	series map[string][]int32
	frame  *models.Frame
	// file says that no slot is reused, so that slots are in order of arrival.
	file   bool
	memory *memory.Fleet // nil unless the rows remember their readings
	camera

	clock clock
	away  map[int32]bool // the rows that left the published model by falling silent
}

// Columns returns the features, the position columns not among them, and last the target.
func (t *Table) Columns() []string { return t.columns }

// Features returns the first Dim columns.
func (t *Table) Features() []string { return t.columns[:t.dim:t.dim] }

// Dim returns the number of features, which is 0 until they are known.
func (t *Table) Dim() int { return t.dim }

// Len returns the number of complete rows.
func (t *Table) Len() int { return t.counts.Complete }

// Counts returns the number of rows in each state.
func (t *Table) Counts() Counts { return t.counts }

// Slots returns the number of slots, free ones included.
func (t *Table) Slots() int32 { return int32(len(t.ids)) }

// IsFile reports whether the rows are those of a file, to which nothing will be added.
func (t *Table) IsFile() bool { return t.file }

// Frame returns the shape of the image whose blocks the rows are, or nil.
func (t *Table) Frame() *models.Frame { return t.frame }

// ID returns a row's id, or "" for a free slot.
func (t *Table) ID(slot int32) string { return t.ids[slot] }

// Find returns the slot of an id.
func (t *Table) Find(id string) (slot int32, ok bool) {
	slot, ok = t.index[id]
	return slot, ok
}

// Time returns the time of a row's latest reading, or NaN.
func (t *Table) Time(slot int32) float64 { return t.times[slot] }

// Row lends a row's value in each column.
func (t *Table) Row(slot int32) []float64 {
	return t.values[int(slot)*len(t.columns):][:len(t.columns)]
}

// SolvedRow lends the values that a row had at the last solve.
func (t *Table) SolvedRow(slot int32) []float64 {
	return t.solved[int(slot)*len(t.columns):][:len(t.columns)]
}

// Complete reports whether a slot has a row with the values that a model needs.
func (t *Table) Complete(slot int32) bool { return t.states[slot].has(complete) }

// Published reports whether the published model was fitted to a slot's row.
func (t *Table) Published(slot int32) bool { return t.states[slot].has(published) }

// Differs reports whether a published row has other values than at the last solve.
func (t *Table) Differs(slot int32) bool { return t.states[slot].has(differs) }

// Silent reports whether a row has had no reading for too long to be in a model.
func (t *Table) Silent(slot int32) bool { return t.states[slot].has(silent) }

// Away reports whether a row left the published model by falling silent.
func (t *Table) Away(slot int32) bool { return t.away[slot] }

// Touched lends the slots that were written since the last solve.
func (t *Table) Touched() []int32 { return t.touched }

// All yields every slot.
func (t *Table) All(yield func(int32) bool) {
	for slot := range t.Slots() {
		if !yield(slot) {
			return
		}
	}
}

// Live yields the slots of the complete rows.
func (t *Table) Live(yield func(int32) bool) {
	for slot, st := range t.states {
		if st.has(complete) && !yield(int32(slot)) {
			return
		}
	}
}

// present returns the slot of an id whose row has not been deleted.
func (t *Table) present(id string) (int32, bool) {
	slot, ok := t.index[id]
	return slot, ok && t.states[slot].has(present)
}

// mayLack says that one feature is enough for a row.
func (t *Table) mayLack() bool { return t.series != nil || t.memory != nil }

// whole says that a slot has the values that a row of the model needs.
func (t *Table) whole(slot int32) bool {
	row, needed := t.Row(slot), 0 // the columns from there on
	if t.mayLack() {
		needed = t.dim
	}
	return slices.ContainsFunc(row[:t.dim], func(v float64) bool { return !math.IsNaN(v) }) && !slices.ContainsFunc(row[needed:], math.IsNaN)
}

// difference compares a slot's values with those of the last solve.
func (t *Table) difference(slot int32) (st state) {
	for c, was := range t.SolvedRow(slot) {
		switch now := t.Row(slot)[c]; {
		case now == was || math.IsNaN(now) && math.IsNaN(was):
		case t.mayLack() && (math.IsNaN(now) || math.IsNaN(was)):
			return differs | filled
		default:
			st = differs
		}
	}
	return st
}
