package rows

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/memory"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// forgetAfter is how many half-lives, or times max_silence, a silent sensor is kept. Its
// readings then weigh 2⁻¹⁶, and ids that come and go must not fill the memory.
const forgetAfter = 16

// Fleet keeps a row for each id, which remembers its readings. The row holds their
// weighted mean in each column, and Table.Memory has the rest.
type Fleet struct {
	HalfLife   Span
	MaxSilence Span // one half-life if empty
}

// Memory returns what the rows remember, or nil if they do not.
func (t *Table) Memory() *memory.Fleet { return t.memory }

// Check refuses readings without ids, and times that do not suit the spans.
func (l Fleet) Check(s *Store, b *delta.Batch) error {
	if b.Grid != nil {
		return models.Invalidf("the message is a frame, and half_life takes frames only on a grid: leave graph out")
	}
	if b.IDs == nil || b.Numbered {
		return models.Invalidf("no id: under half_life each reading must name its sensor")
	}
	return cmp.Or(
		s.clock.check(b, "half_life", l.HalfLife),
		s.clock.check(b, "max_silence", l.MaxSilence),
		s.checkIncrements(b, func(i int) (int32, bool) { return s.Find(b.IDs[i]) }),
	)
}

// Growth counts the new ids.
func (Fleet) Growth(s *Store, b *delta.Batch) int { return Keyed{}.Growth(s, b) }

// Accepts takes rows kept by id, whose times suit the spans.
func (l Fleet) Accepts(s *Store) error {
	if s.frame != nil {
		return models.Invalidf("half_life takes frames only on a grid: leave graph out")
	}
	return cmp.Or(Keyed{}.Accepts(s), s.checkSpan("half_life", l.HalfLife), s.checkSpan("max_silence", l.MaxSilence))
}

// A fleetWriter applies one batch to a fleet.
type fleetWriter struct {
	*writer
	maxSilence float64   // 0 for a half-life
	values     []float64 // of the reading in hand
}

func (w *fleetWriter) TooOld(slot int32) { w.passOver(w.ids[slot]) }

func (w *fleetWriter) Clash(slot int32) { w.incidents.Clashes.add(w.ids[slot]) }

func (w *fleetWriter) Ahead(slot int32, time float64) { w.incidents.noteAhead(w.ids[slot], time) }

// open starts the memory if there is none, from the latest values of any rows.
func (l Fleet) open(base *writer) *fleetWriter {
	w := &fleetWriter{writer: base, maxSilence: base.clock.length(l.MaxSilence), values: make([]float64, len(base.columns))}
	if w.memory == nil {
		w.memory, w.series, w.incidents.Stale = memory.New(len(w.columns)), nil, incident{}
		w.memory.Grow(w.Slots())
		for slot := range w.Slots() {
			for c, value := range w.Row(slot) {
				w.memory.Traces(slot)[c].Seed(value, w.times[slot])
			}
		}
	}
	w.memory.SetHalfLife(w.clock.length(l.HalfLife))
	return w
}

func (l Fleet) takeOver(base *writer) {
	if base.dim > 0 {
		l.open(base).recallAll()
	}
}

func (l Fleet) apply(base *writer) {
	if base.dim == 0 { // deletes, of rows that never were
		return
	}
	w := l.open(base)
	for _, i := range byTime(w.batch) {
		w.add(i)
		if w.memory.Advance(w.Len(), w) {
			w.recallAll()
		}
	}
}

// add gives reading i to the memory.
func (w *fleetWriter) add(i int) {
	b := w.batch
	slot, known := w.present(b.IDs[i])
	if opOf(b, i) == delta.Delete {
		if known {
			w.drop(slot)
		}
		return
	}
	if !known {
		slot = w.slot(b.IDs[i])
	}
	traces, news := w.memory.Traces(slot), !known
	for c, at := range w.from {
		value := math.NaN()
		if at >= 0 {
			value = b.Values[i*len(b.Columns)+at]
		}
		if opOf(b, i) == delta.Add && !math.IsNaN(traces[c].Latest) {
			value = max(min(value+traces[c].Latest, models.MaxMagnitude), -models.MaxMagnitude)
		}
		w.values[c] = value
		news = news || !math.IsNaN(value) && math.IsNaN(w.Row(slot)[c])
	}
	time := timeOf(b, i)
	if math.IsNaN(time) {
		time = w.standInTime(slot)
	}
	w.times[slot] = time
	w.memory.Add(slot, time, w.values, w)
	if news { // the other rows change when their round closes
		w.recall(slot)
	}
}

// recall writes what the memory has of a sensor to its row. A column that has fallen
// silent is empty, and so is the row if all have.
func (w *fleetWriter) recall(slot int32) {
	m, row, limit := w.memory, w.Row(slot), cmp.Or(w.maxSilence, w.memory.HalfLife)
	st, age := w.states[slot]|present|silent, math.Inf(1)
	for c := range row {
		row[c] = math.NaN()
		t := &m.Traces(slot)[c]
		if math.IsNaN(t.Latest) {
			continue
		}
		age = min(age, m.Now()-t.Heard)
		if !(m.Now()-t.Heard > limit) {
			row[c] = max(min(m.Reading(m.Level(slot, c), c), models.MaxMagnitude), -models.MaxMagnitude)
			st &^= silent
		}
	}
	switch {
	case age > forgetAfter*max(limit, m.HalfLife) && !w.Published(slot):
		w.drop(slot)
	case !st.has(silent) || !w.Silent(slot):
		w.written(slot, st)
	}
}

func (w *fleetWriter) recallAll() {
	if now := w.memory.Now(); !math.IsInf(now, -1) {
		w.clock.Now = now + w.memory.Step
	}
	for slot := range w.Slots() {
		if w.states[slot].has(present) {
			w.recall(slot)
		}
	}
}

// dropMemory gives the rows of a fleet their latest values again.
func (w *writer) dropMemory() {
	m := w.memory
	if m == nil {
		return
	}
	w.memory = nil
	for slot := range w.Slots() {
		if !w.states[slot].has(present) {
			continue
		}
		for c, t := range m.Traces(slot) {
			w.Row(slot)[c] = t.Latest
		}
		w.written(slot, w.states[slot]&^silent)
	}
}

// byTime returns the readings of a batch in order of time, if all have one.
func byTime(b *delta.Batch) []int {
	order := inTurn(b)
	if b.Times != nil && !slices.ContainsFunc(b.Times, math.IsNaN) && !slices.IsSorted(b.Times) {
		slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(stampOf(b, i).time, stampOf(b, j).time), i-j) })
	}
	return order
}

func inTurn(b *delta.Batch) []int {
	order := make([]int, b.Len)
	for i := range order {
		order[i] = i
	}
	return order
}
