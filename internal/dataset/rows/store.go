package rows

import (
	"math"
	"slices"
	"strings"
)

// A Store is a Table and the means to change it.
type Store struct {
	Table
	free     []int32
	numbered int // rows that came without an id, and were counted from 1

	earlier   []float64 // by slot: the second latest time that a row kept by id has been given
	given     []uint64  // by slot: the columns that it has been given for its latest time
	incidents incidents

	// lines gives the slot of each line of a file of time series, or None.
	lines []int32
}

// NewStore returns a store with no columns and no rows.
func NewStore() *Store {
	return &Store{Table: Table{index: map[string]int32{}, away: map[int32]bool{}}}
}

// slot returns the slot of id, and makes an empty one if there is none.
func (s *Store) slot(id string) int32 {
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
	if s.memory != nil {
		s.memory.Grow(s.Slots())
	}
	id = strings.Clone(id) // or it would pin the whole message
	s.ids[slot], s.index[id] = id, slot
	return slot
}

func (s *Store) setState(slot int32, st state) {
	if old := s.states[slot]; st != old {
		s.counts.add(old, -1)
		s.counts.add(st, 1)
		s.states[slot] = st
	}
}

// refresh works out a changed slot's state from its values and from st.
func (s *Store) refresh(slot int32, st state) {
	if !st.has(touched) {
		s.touched = append(s.touched, slot)
	}
	st = st&^(complete|differs|filled) | touched
	if st&(present|silent) == present && s.whole(slot) {
		st |= complete
		if st.has(published) {
			st |= s.difference(slot)
		}
	}
	s.setState(slot, st)
	s.release(slot)
}

// release frees a slot if nothing refers to it any more.
func (s *Store) release(slot int32) {
	if s.states[slot]&(present|published|held) == 0 && s.ids[slot] != "" && !s.file {
		delete(s.index, s.ids[slot])
		s.ids[slot], s.free, s.blocks = "", append(s.free, slot), nil
	}
}

func (s *Store) remove(slot int32) {
	row := s.Row(slot)
	for c := range row {
		row[c] = math.NaN()
	}
	s.times[slot] = math.NaN()
	s.setEarlier(slot, math.NaN())
	delete(s.away, slot)
	if s.memory != nil {
		s.memory.Forget(slot)
	}
	s.refresh(slot, s.states[slot]&^(present|silent))
}

// Hold pins the slots that the engine is about to see.
func (s *Store) Hold() {
	for _, slot := range s.touched {
		if s.Complete(slot) {
			s.states[slot] |= held
		}
	}
}

// Settle records that the published model now reflects the rows.
func (s *Store) Settle() {
	for _, slot := range s.touched {
		st := s.states[slot] & (present | complete | silent)
		s.noteListing(slot, st.has(complete))
		if st.has(complete) {
			st |= published | held
			copy(s.SolvedRow(slot), s.Row(slot))
		}
		s.setState(slot, st)
		s.release(slot)
	}
	s.touched = s.touched[:0]
}

// Publish records that an adopted model lists a row, which the store may not have
// been given yet, and returns its slot.
func (s *Store) Publish(id string) int32 {
	slot := s.slot(id)
	s.noteListing(slot, true)
	s.refresh(slot, s.states[slot]|published)
	return slot
}

// Withdraw records that an adopted model does not list a row.
func (s *Store) Withdraw(slot int32) {
	s.noteListing(slot, false)
	s.refresh(slot, s.states[slot]&^published)
}

// noteListing keeps track of the rows that are away, as the next model lists a row or not.
func (s *Store) noteListing(slot int32, listed bool) {
	if listed {
		delete(s.away, slot)
	} else if s.states[slot].has(silent | published) {
		s.away[slot] = true
	}
}

// SetColumns changes the columns to the features and those carried beside them.
// The columns that stay keep their values.
func (s *Store) SetColumns(features, carried []string) {
	columns := slices.Clone(features)
	for _, name := range carried {
		if len(features) > 0 && !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
	}
	values := slices.Repeat([]float64{math.NaN()}, len(s.ids)*len(columns))
	from := make([]int, len(columns))
	for c, name := range columns {
		from[c] = slices.Index(s.columns, name)
		if from[c] >= 0 {
			for slot := range s.ids {
				values[slot*len(columns)+c] = s.values[slot*len(s.columns)+from[c]]
			}
		}
	}
	if s.memory != nil {
		s.memory.SetColumns(from)
	}
	s.columns, s.dim, s.values, s.solved = columns, len(features), values, slices.Clone(values)
	for slot, st := range s.states {
		s.refresh(int32(slot), st)
	}
}
