package rows

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// DefaultWindow is how many readings of each series a live dataset keeps: about a
// week of one a minute, which is solved in milliseconds.
const DefaultWindow = 10_000

// Series keeps a row for each reading, in order of time within its id's series.
type Series struct {
	Window int // readings of each series to keep; 0 for the default
}

func (l Series) window(s *Store) int {
	if s.file {
		return cmp.Or(l.Window, math.MaxInt)
	}
	return cmp.Or(l.Window, DefaultWindow)
}

// Check refuses frames, and increments past the limit.
func (Series) Check(s *Store, b *delta.Batch) error {
	if b.Grid != nil {
		return models.Invalidf("the message is a frame, and a trend with graph chain takes readings: leave graph out")
	}
	return s.checkIncrements(b, func(i int) (int32, bool) {
		if slots, place, found := s.locate(stampOf(b, i)); found {
			return slots[place], true
		}
		return None, false
	})
}

// Growth counts the readings, but a full window takes none.
func (l Series) Growth(s *Store, b *delta.Batch) (rows int) {
	added := map[string]int{}
	for i := range b.Len {
		name := stampOf(b, i).series
		if opOf(b, i) != delta.Delete && len(s.series[name])+added[name] < l.window(s) {
			added[name]++
			rows++
		}
	}
	return rows
}

// Accepts refuses rows that are kept by id.
func (Series) Accepts(s *Store) error {
	if s.series == nil && s.counts.Present()+s.counts.Turnover > 0 {
		return errOtherLayout
	}
	return nil
}

// takeOver cuts every series to the window.
func (l Series) takeOver(w *writer) {
	w.memory = nil
	for _, name := range w.SeriesNames() {
		w.dropReadings(name, 0, len(w.series[name])-l.window(w.Store))
	}
}

// apply puts each reading in its place. For a file it also notes each line's slot.
func (l Series) apply(w *writer) {
	if w.series == nil {
		w.series = map[string][]int32{}
	}
	if w.file {
		w.lines = make([]int32, w.batch.Len)
	}
	window := l.window(w.Store)
	for _, i := range arrival(w.batch, window) {
		slot := w.insertReading(i, window)
		if w.file {
			w.lines[i] = slot
		}
	}
}

// arrival returns the order in which to apply a batch. A file that is kept whole
// is sorted, or one that lists its latest readings first would take quadratic time.
func arrival(b *delta.Batch, window int) []int {
	if window == math.MaxInt {
		return byTime(b)
	}
	return inTurn(b)
}

// insertReading applies reading i, and returns the slot that it wrote, or None.
func (w *writer) insertReading(i, window int) int32 {
	op, at := opOf(w.batch, i), stampOf(w.batch, i)
	slots, place, found := w.locate(at)
	timed := !math.IsNaN(at.time)
	switch {
	case op == delta.Delete && !timed:
		w.dropReadings(at.series, 0, len(slots))
		return None
	case op == delta.Delete:
		if found {
			w.dropReadings(at.series, place, place+1)
		}
		return None
	case found && (timed || op == delta.Add):
		w.checkClash(slots[place], i, math.MaxUint64)
		w.write(slots[place], i)
		return slots[place]
	case !timed:
		at.time, place = 1, len(slots)
		if found {
			last := w.times[slots[place-1]]
			at.time = max(last+1, math.Nextafter(last, math.Inf(1)))
		}
	case place == 0 && len(slots) >= window:
		w.passOver(readingID(at.series, at.time, w.batch.Dated))
		return None
	}
	slot := w.slot(readingID(at.series, at.time, timed && w.batch.Dated))
	w.times[slot] = at.time
	w.series[w.SeriesOf(slot)] = slices.Insert(slots, place, slot)
	w.write(slot, i)
	w.dropReadings(at.series, 0, len(slots)+1-window)
	return slot
}

// dropReadings removes the readings [from, to) of a series, if there are any.
func (w *writer) dropReadings(series string, from, to int) {
	if from >= to {
		return
	}
	slots := w.series[series]
	name := w.SeriesOf(slots[from]) // which does not pin a message
	for _, slot := range slots[from:to] {
		w.drop(slot)
	}
	switch {
	case to-from == len(slots):
		delete(w.series, name)
	case from == 0:
		w.series[name] = slots[to:]
	default:
		w.series[name] = slices.Delete(slots, from, to)
	}
}
