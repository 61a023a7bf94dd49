package rows

import (
	"maps"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/memory"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

type storeHeader struct {
	Features []string      `json:"features"`
	Frame    *models.Frame `json:"frame,omitempty"`
	Numbered int           `json:"numbered,omitempty"`
	Series   bool          `json:"series,omitempty"`

	// From format 2 on.
	Clock     clock     `json:"clock,omitzero"`
	Incidents incidents `json:"incidents,omitzero"`
	Away      []int32   `json:"away,omitempty"`
	Earlier   bool      `json:"earlier,omitempty"` // a section of those times follows
	Memory    bool      `json:"memory,omitempty"`  // and then the fleet's

	Camera *cameraHeader `json:"camera,omitempty"`
}

// Encode writes the solved values of the touched slots only: elsewhere they are
// the values.
func (s *Store) Encode(e *codec.Encoder) {
	e.JSON(storeHeader{
		Features: s.Features(), Frame: s.frame, Numbered: s.numbered, Series: s.series != nil,
		Clock: s.clock, Incidents: s.incidents, Away: slices.Sorted(maps.Keys(s.away)), Earlier: s.earlier != nil, Memory: s.memory != nil,
		Camera: s.cameraHeader(),
	})
	e.Strings(s.ids)
	codec.WriteArray(e, s.states, 1, func(p []byte, st state) []byte { return append(p, byte(st)) })
	e.Floats(s.times)
	e.Floats(s.values)
	e.Int32s(s.touched)
	var solved []float64
	for _, slot := range s.touched {
		solved = append(solved, s.SolvedRow(slot)...)
	}
	e.Floats(solved)
	if s.earlier != nil {
		e.Floats(s.earlier)
	}
	if s.memory != nil {
		s.memory.Encode(e)
	}
	s.encodeCamera(e)
}

// Decode reads what Encode wrote, into an empty store.
func (s *Store) Decode(d *codec.Decoder, carried []string) {
	var h storeHeader
	d.JSON(&h)
	if !d.Require(len(h.Features) <= delta.MaxColumns, "too many columns") {
		return
	}
	s.SetColumns(h.Features, carried)
	s.frame, s.numbered, s.clock, s.incidents = h.Frame, h.Numbered, h.Clock, h.Incidents
	for _, slot := range h.Away {
		s.away[slot] = true
	}
	if h.Series {
		s.series = map[string][]int32{}
	}
	s.ids, s.states = d.Strings(), codec.ReadArray(d, 1, func(p []byte) state { return state(p[0]) })
	s.times, s.values, s.touched = d.Floats(), d.Floats(), d.Int32s()
	solved, n, width := d.Floats(), len(s.ids), len(s.columns)
	if h.Earlier {
		s.earlier = d.Floats()
	}
	if h.Memory {
		s.memory = memory.Decode(d, width, int32(n))
	}
	if !d.Require(len(s.states) == n && len(s.times) == n && len(s.values) == n*width && len(solved) == len(s.touched)*width,
		"the rows' arrays differ in length") {
		return
	}
	s.solved, s.index = slices.Clone(s.values), make(map[string]int32, n)
	listed := make([]bool, n)
	for i, slot := range s.touched {
		if !d.Require(slot >= 0 && int(slot) < n && !listed[slot], "a changed row does not exist") {
			return
		}
		listed[slot] = true
		copy(s.SolvedRow(slot), solved[i*width:])
	}
	for i, st := range s.states {
		slot := int32(i)
		whole := st&(present|silent) == present && s.whole(slot) && !slices.ContainsFunc(s.Row(slot), func(v float64) bool { return math.Abs(v) > models.MaxMagnitude })
		d.Require(st.has(complete) == whole && st.has(touched) == listed[i] &&
			(listed[i] || st.has(complete) == st.has(published)) &&
			(!st.has(differs) || st.has(complete|published|touched)), "a row's state contradicts its values")
		s.counts.add(st, 1)
		if s.ids[i] == "" {
			d.Require(st&^touched == 0, "a row has no id")
			s.free = append(s.free, slot)
		} else {
			s.index[s.ids[i]] = slot
		}
	}
	d.Require(len(s.index)+len(s.free) == n, "two rows share an id")
	d.Require(!h.Series || s.indexSeries(), "two readings of a series share a time")
	s.decodeCamera(d, h.Camera)
}
