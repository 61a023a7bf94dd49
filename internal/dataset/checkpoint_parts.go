package dataset

import (
	"maps"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

type storeHeader struct {
	Features []string      `json:"features"`
	Frame    *models.Frame `json:"frame,omitempty"`
	Numbered int           `json:"numbered,omitempty"`
	Series   bool          `json:"series,omitempty"`
}

// encode writes the solved values of the touched slots only: elsewhere they are
// the values.
func (s *store) encode(e *encoder) {
	e.json(storeHeader{s.features(), s.frame, s.numbered, s.series != nil})
	e.strings(s.ids)
	writeArray(e, s.states, 1, func(p []byte, st state) []byte { return append(p, byte(st)) })
	e.floats(s.times)
	e.floats(s.values)
	e.int32s(s.touched)
	var solved []float64
	for _, slot := range s.touched {
		solved = append(solved, s.solvedRow(slot)...)
	}
	e.floats(solved)
}

func (s *store) decode(d *decoder, carried []string) {
	var h storeHeader
	d.json(&h)
	if !d.require(len(h.Features) <= delta.MaxColumns, "too many columns") {
		return
	}
	s.setColumns(h.Features, carried)
	s.frame, s.numbered = h.Frame, h.Numbered
	if h.Series {
		s.series = map[string][]int32{}
	}
	s.ids, s.states = d.strings(), readArray(d, 1, func(p []byte) state { return state(p[0]) })
	s.times, s.values, s.touched = d.floats(), d.floats(), d.int32s()
	solved, n, width := d.floats(), len(s.ids), len(s.columns)
	if !d.require(len(s.states) == n && len(s.times) == n && len(s.values) == n*width && len(solved) == len(s.touched)*width,
		"the rows' arrays differ in length") {
		return
	}
	s.solved, s.index = slices.Clone(s.values), make(map[string]int32, n)
	listed := make([]bool, n)
	for i, slot := range s.touched {
		if !d.require(slot >= 0 && int(slot) < n && !listed[slot], "a changed row does not exist") {
			return
		}
		listed[slot] = true
		copy(s.solvedRow(slot), solved[i*width:])
	}
	for i, st := range s.states {
		slot := int32(i)
		whole := st.has(present) && s.whole(slot) && !slices.ContainsFunc(s.row(slot), func(v float64) bool { return math.Abs(v) > models.MaxMagnitude })
		d.require(st.has(complete) == whole && st.has(touched) == listed[i] &&
			(listed[i] || st.has(complete) == st.has(published)) &&
			(!st.has(differs) || st.has(complete|published|touched)), "a row's state contradicts its values")
		s.add(st, 1)
		if s.ids[i] == "" {
			d.require(st&^touched == 0, "a row has no id")
			s.free = append(s.free, slot)
		} else {
			s.index[s.ids[i]] = slot
		}
	}
	d.require(len(s.index)+len(s.free) == n, "two rows share an id")
	d.require(!h.Series || s.indexSeries(), "two readings of a series share a time")
}

type viewHeader struct {
	Head   models.Head     `json:"head"`
	LastID int             `json:"last_id"`
	Marks  map[int32]marks `json:"marks,omitempty"`
}

func (v *view) encode(e *encoder) {
	marked := map[int32]marks{}
	var times []float64 // of the readings, in order of slot
	for _, slot := range slices.Sorted(maps.Keys(v.readings)) {
		r := v.readings[slot]
		if times = append(times, r.Time); r.Knot != nil || r.Missing != nil {
			marked[slot] = marks{r.Knot, r.Missing}
		}
	}
	e.json(viewHeader{v.head, v.lastID, marked})
	var counts []int // an id and a size for each place; an outlier's size is negative
	var vectors []float64
	for _, c := range v.clusters {
		if c.Outlier {
			c.Size = -c.Size
		}
		counts, vectors = append(counts, c.ID, c.Size), append(vectors, c.Center...)
	}
	own := slices.Sorted(maps.Keys(v.own))
	for _, slot := range own {
		vectors = append(vectors, v.own[slot]...)
	}
	vectors = append(vectors, times...)
	e.ints(counts)
	e.int32s(v.member)
	e.int32s(own)
	e.floats(vectors)
}

func (v *view) decode(d *decoder, s *store) {
	var h viewHeader
	d.json(&h)
	counts, member, own, vectors := d.ints(), d.int32s(), d.int32s(), d.floats()
	v.head, v.lastID, v.member = h.Head, h.LastID, member
	vector := func() (x []float64) {
		if dim := len(v.head.XNames()); d.require(dim > 0 && len(vectors) >= dim, "the model's vectors are cut short") {
			x, vectors = vectors[:dim:dim], vectors[dim:]
		}
		return x
	}
	v.clusters = make([]cluster, len(counts)/2)
	for at := range v.clusters {
		id, size := counts[2*at], counts[2*at+1]
		if id == 0 {
			v.free = append(v.free, int32(at))
			continue
		}
		d.require(id > 0 && id <= v.lastID, "a cluster's id was never given out")
		v.clusters[at].Cluster, v.byID[id] = models.Cluster{ID: id, Size: max(size, -size), Center: vector(), Outlier: size < 0}, int32(at)
	}
	if !d.require(len(v.byID)+len(v.free) == len(v.clusters) && len(member) <= len(s.ids), "the model does not fit the rows") {
		return
	}
	for slot, st := range s.states {
		at := v.clusterOf(int32(slot))
		exists := at >= 0 && int(at) < len(v.clusters) && v.clusters[at].ID != 0
		listed := st.has(published) && v.head.Task.HasRows()
		if d.require((exists || at == none || at == loose) && (at != none) == listed, "a row's cluster does not exist") && exists {
			v.roster.move(int32(slot), none, at)
		}
	}
	for _, slot := range own {
		if d.require(slot >= 0 && v.clusterOf(slot) != none, "an x belongs to no row") {
			v.own[slot] = vector()
		}
	}
	for slot, at := range member {
		d.require(at != loose || v.own[int32(slot)] != nil, "a row has no x")
	}
	if len(vectors) > 0 && d.require(len(vectors) == len(own), "the readings' times do not fit the rows") {
		for i, slot := range own {
			m := h.Marks[slot]
			d.require(m.Knot == nil || len(m.Knot) == len(v.head.Columns), "a knot does not fit the columns")
			v.readings[slot] = &models.Reading{Series: seriesOf(s.ids[slot]), Time: vectors[i], Knot: m.Knot, Missing: m.Missing}
		}
	}
}
