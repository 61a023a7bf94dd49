package dataset

import (
	"math"
	"slices"
	"strings"

	"github.com/fusestream/fusestream/models"
)

// A state is what is true of one slot.
type state uint8

const (
	present   state = 1 << iota // a row lives here
	complete                    // it has every column or, as a reading of a series, any
	published                   // the published model lists it
	held                        // the engine may know it, so the slot cannot be reused yet
	touched                     // it is in store.touched
	differs                     // complete and published, with other values than at the last solve
	filled                      // a reading that differs by a column that it lacked, which counts as turnover
)

func (s state) has(bits state) bool { return s&bits == bits }

// A store holds the rows in flat arrays, by slot. A deleted row keeps its slot
// until the engine and the published model have let go of it.
type store struct {
	columns []string // the features, the position columns not among them, and last the target
	dim     int      // how many of them are features

	ids    []string // "" in a free slot
	states []state
	times  []float64 // NaN before a row's first time
	values []float64 // NaN in a cell not yet given
	solved []float64 // the values at the last solve

	index   map[string]int32
	free    []int32
	touched []int32 // the slots that changed since the last solve
	tally

	// series lists each time series' slots in order of time. Where it is not nil,
	// a row is one reading.
	series map[string][]int32

	frame    *models.Frame
	blocks   []int32 // a frame's slots; nil when they must be looked up again
	numbered int     // rows that came without an id, and were counted from 1
	keepAll  bool    // never reuse a slot, so that slots are in order of arrival
}

// A tally counts slots by state.
type tally struct {
	rows       int // complete
	incomplete int
	turnover   int // complete or published, but not both
	differing  int
}

func (t *tally) add(s state, n int) {
	if s.has(complete) {
		t.rows += n
	} else if s.has(present) {
		t.incomplete += n
	}
	if s.has(complete) != s.has(published) || s.has(filled) {
		t.turnover += n
	}
	if s.has(differs) {
		t.differing += n
	}
}

func newStore() *store { return &store{index: map[string]int32{}} }

func (s *store) features() []string { return s.columns[:s.dim:s.dim] }

func (s *store) row(slot int32) []float64 {
	return s.values[int(slot)*len(s.columns):][:len(s.columns)]
}

func (s *store) solvedRow(slot int32) []float64 {
	return s.solved[int(slot)*len(s.columns):][:len(s.columns)]
}

// live yields the slots of the complete rows.
func (s *store) live(yield func(int32) bool) {
	for slot, st := range s.states {
		if st.has(complete) && !yield(int32(slot)) {
			return
		}
	}
}

// slot returns the slot of id, and makes an empty one if there is none.
func (s *store) slot(id string) int32 {
	if slot, ok := s.index[id]; ok {
		return slot
	}
	slot := int32(len(s.ids))
	if n := len(s.free); n > 0 {
		slot, s.free = s.free[n-1], s.free[:n-1]
	} else {
		s.ids, s.states, s.times = append(s.ids, ""), append(s.states, 0), append(s.times, math.NaN())
		for range s.columns {
			s.values, s.solved = append(s.values, math.NaN()), append(s.solved, 0)
		}
	}
	id = strings.Clone(id) // or it would pin the whole message
	s.ids[slot], s.index[id] = id, slot
	return slot
}

func (s *store) setState(slot int32, st state) {
	if old := s.states[slot]; st != old {
		s.add(old, -1)
		s.add(st, 1)
		s.states[slot] = st
	}
}

// refresh works out a changed slot's state from its values and from st.
func (s *store) refresh(slot int32, st state) {
	if !st.has(touched) {
		s.touched = append(s.touched, slot)
	}
	st = st&^(complete|differs|filled) | touched
	if st.has(present) && s.whole(slot) {
		st |= complete
		if st.has(published) {
			st |= s.difference(slot)
		}
	}
	s.setState(slot, st)
	s.release(slot)
}

// whole says that a slot has the values that a row of the model needs.
func (s *store) whole(slot int32) bool {
	if s.series != nil {
		return slices.ContainsFunc(s.row(slot), func(v float64) bool { return !math.IsNaN(v) })
	}
	return !slices.ContainsFunc(s.row(slot), math.IsNaN)
}

// difference compares a slot's values with those of the last solve.
func (s *store) difference(slot int32) (st state) {
	for c, was := range s.solvedRow(slot) {
		switch now := s.row(slot)[c]; {
		case now == was || math.IsNaN(now) && math.IsNaN(was):
		case s.series != nil && (math.IsNaN(now) || math.IsNaN(was)):
			return differs | filled
		default:
			st = differs
		}
	}
	return st
}

// release frees a slot if nothing refers to it any more.
func (s *store) release(slot int32) {
	if s.states[slot]&(present|published|held) == 0 && s.ids[slot] != "" && !s.keepAll {
		delete(s.index, s.ids[slot])
		s.ids[slot], s.free, s.blocks = "", append(s.free, slot), nil
	}
}

func (s *store) remove(slot int32) {
	row := s.row(slot)
	for c := range row {
		row[c] = math.NaN()
	}
	s.times[slot] = math.NaN()
	s.refresh(slot, s.states[slot]&^present)
}

// hold pins the slots that the engine is about to see.
func (s *store) hold() {
	for _, slot := range s.touched {
		if s.states[slot].has(complete) {
			s.states[slot] |= held
		}
	}
}

// settle records that the published model now reflects the rows.
func (s *store) settle() {
	for _, slot := range s.touched {
		st := s.states[slot] & (present | complete)
		if st.has(complete) {
			st |= published | held
			copy(s.solvedRow(slot), s.row(slot))
		}
		s.setState(slot, st)
		s.release(slot)
	}
	s.touched = s.touched[:0]
}

// setColumns changes the columns. Those that stay keep their values.
func (s *store) setColumns(features, carried []string) {
	columns := slices.Clone(features)
	for _, name := range carried {
		if len(features) > 0 && !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
	}
	values := slices.Repeat([]float64{math.NaN()}, len(s.ids)*len(columns))
	for c, name := range columns {
		if old := slices.Index(s.columns, name); old >= 0 {
			for slot := range s.ids {
				values[slot*len(columns)+c] = s.values[slot*len(s.columns)+old]
			}
		}
	}
	s.columns, s.dim, s.values, s.solved = columns, len(features), values, slices.Clone(values)
	for slot, st := range s.states {
		s.refresh(int32(slot), st)
	}
}
