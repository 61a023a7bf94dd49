package rows

import (
	"fmt"
	"math"
	"slices"
)

// HoldFile readies an empty store for a file of so many lines. It then keeps every
// reading of a series, and its slots are in order of arrival.
func (s *Store) HoldFile(lines int) { s.file, s.index = true, make(map[string]int32, lines) }

// DropIndex frees the memory of the index of ids, once nothing more will be written.
func (s *Store) DropIndex() { s.index = nil }

// FileOrder yields a file's complete rows as they first appear. A series has a row
// for each line whose reading is still there.
func (s *Store) FileOrder(yield func(int32) bool) {
	if s.lines == nil {
		s.Live(yield)
	}
	for _, slot := range s.lines {
		if slot != None && s.Complete(slot) && !yield(slot) {
			return
		}
	}
}

// LeftOut tells of the lines of a file that have no bearing on its model.
func (s *Store) LeftOut() (notes []string) {
	if n := s.counts.Incomplete; n > 0 {
		notes = append(notes, fmt.Sprintf("rows left out for lack of a value: %d (%s)", n, s.FirstGap()))
	}
	repeats := -s.Len()
	for range s.FileOrder {
		repeats++
	}
	if repeats > 0 {
		notes = append(notes, fmt.Sprintf("lines that repeat a time stamp of their series, and correct its reading: %d", repeats))
	}
	if !s.HasSeries() {
		notes = append(notes, s.clashNotes()...)
	}
	notes = slices.Concat(notes, s.lateNotes(), s.clockNotes())
	return notes
}

// FirstGap names an empty cell of an incomplete row, of which there must be one.
func (t *Table) FirstGap() string {
	slot := slices.IndexFunc(t.states, func(st state) bool { return st&(present|complete|silent) == present })
	column := slices.IndexFunc(t.Row(int32(slot)), math.IsNaN)
	return fmt.Sprintf("row %q has no %q", t.ids[slot], t.columns[column])
}
