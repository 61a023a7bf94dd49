package rows

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Layout says what a row is, and so how a reading finds its own. The layouts
// are Keyed, Fleet, Frames and Series.
type Layout interface {
	// Check refuses a batch that cannot be applied whole.
	Check(s *Store, b *delta.Batch) error
	// Growth bounds the number of rows that a batch adds. Its deletions make room
	// only for later batches.
	Growth(s *Store, b *delta.Batch) int
	// Accepts refuses to take over rows that are laid out in a way that it cannot keep.
	Accepts(s *Store) error

	apply(w *writer)
	takeOver(w *writer)
}

// An Outcome tells what writing to the store did.
type Outcome struct {
	Changed bool   // a model would show it
	Late    uint64 // readings passed over as too old
}

// Apply writes a batch that the layout has checked, to a store that has its columns.
// It tells moved, unless that is nil, of each published row that changes.
func (s *Store) Apply(l Layout, b *delta.Batch, moved func(slot int32)) Outcome {
	w := &writer{Store: s, batch: b, moved: moved, from: make([]int, len(s.columns))}
	for c, name := range s.columns {
		w.from[c] = slices.Index(b.Columns, name)
	}
	s.clock.note(b)
	l.apply(w)
	return w.Outcome
}

// Relayout hands the rows to a layout that accepts them, which may drop some.
func (s *Store) Relayout(l Layout) Outcome {
	w := &writer{Store: s}
	l.takeOver(w)
	return w.Outcome
}

// A writer applies one batch.
type writer struct {
	*Store
	Outcome
	batch *delta.Batch
	from  []int // the batch's column for each of ours, or −1
	moved func(slot int32)
}

// write gives reading i to a row: it sets the cells, or adds to them. An increment
// to an empty cell starts from zero.
func (w *writer) write(slot int32, i int) {
	cells, adds := w.batch.Values[i*len(w.batch.Columns):], opOf(w.batch, i) == delta.Add
	row, changed := w.Row(slot), w.states[slot]&(present|silent) != present
	for c, at := range w.from {
		if at < 0 || math.IsNaN(cells[at]) {
			continue
		}
		v := cells[at]
		if adds && !math.IsNaN(row[c]) {
			v += row[c]
		}
		changed = changed || v != row[c]
		row[c] = v
	}
	if changed {
		w.written(slot, w.states[slot]&^silent|present)
	}
}

// written gives a row whose values or state have changed its new state.
func (w *writer) written(slot int32, st state) {
	was := w.Complete(slot)
	w.refresh(slot, st)
	w.Changed = w.Changed || was || w.Complete(slot)
	if w.moved != nil && w.states[slot].has(complete|published) {
		w.moved(slot)
	}
}

// columnsOf returns a bit for each of our columns that reading i has. Past 64, they share bits.
func (w *writer) columnsOf(i int) (bits uint64) {
	for c, at := range w.from {
		if at >= 0 && !math.IsNaN(w.batch.Values[i*len(w.batch.Columns)+at]) {
			bits |= 1 << (c % 64)
		}
	}
	return bits
}

// checkClash notes a reading that changes one of the columns that its row was given for the same time.
func (w *writer) checkClash(slot int32, i int, columns uint64) {
	if columns == 0 || opOf(w.batch, i) != delta.Set {
		return
	}
	cells := w.batch.Values[i*len(w.batch.Columns):]
	for c, at := range w.from {
		if at >= 0 && columns&(1<<(c%64)) != 0 && math.Abs(cells[at]-w.Row(slot)[c]) > 0 { // false for an empty cell
			w.incidents.Clashes.add(w.ids[slot])
			return
		}
	}
}

// passOver counts a reading of a row as too old to apply.
func (w *writer) passOver(id string) {
	w.Late++
	w.incidents.Late.add(id)
}

func (w *writer) drop(slot int32) {
	w.Changed = w.Changed || w.Complete(slot)
	w.remove(slot)
}

func timeOf(b *delta.Batch, i int) float64 {
	if b.Times == nil {
		return math.NaN()
	}
	return b.Times[i]
}

func opOf(b *delta.Batch, i int) delta.Op {
	if b.Ops == nil {
		return delta.Set
	}
	return b.Ops[i]
}

// checkIncrements refuses a batch whose increments could carry a cell past the
// limit, in whatever order they fall on the rows.
func (t *Table) checkIncrements(b *delta.Batch, slotOf func(reading int) (int32, bool)) error {
	if !slices.Contains(b.Ops, delta.Add) {
		return nil
	}
	size := func(cells []float64) (m float64) {
		for _, v := range cells {
			if math.Abs(v) > m { // false for an empty cell
				m = math.Abs(v)
			}
		}
		return m
	}
	var start, added float64
	for i, op := range b.Ops {
		given := size(b.Values[i*len(b.Columns):][:len(b.Columns)])
		if op != delta.Add {
			start = max(start, given)
			continue
		}
		if slot, ok := slotOf(i); ok {
			start = max(start, size(t.Row(slot)))
		}
		added += given
		if start+added > models.MaxMagnitude {
			return models.Invalidf("reading %d (id %q): the sum could pass the limit of ±%g", i+1, stampOf(b, i).series, models.MaxMagnitude)
		}
	}
	return nil
}
