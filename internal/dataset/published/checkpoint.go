package published

import (
	"maps"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/models"
)

type header struct {
	Head     models.Head     `json:"head"`
	LastID   int             `json:"last_id"`
	Marks    map[int32]marks `json:"marks,omitempty"`
	Findings storedFindings  `json:"findings,omitzero"`
	// Lacking is the Reading of each row in a cluster that has one.
	Lacking map[int32]*models.Reading `json:"lacking,omitempty"`
	// Means says that the clusters' means follow the vectors.
	Means bool `json:"means,omitempty"`
}

// marks are what a reading says beside its series and its time.
type marks struct {
	Knot    []float64 `json:"knot,omitempty"`
	Missing []string  `json:"missing,omitempty"`
}

// Encode writes the model's part of a checkpoint.
func (p *Model) Encode(e *codec.Encoder) {
	marked := map[int32]marks{}
	var times []float64 // of the readings, in order of slot
	for _, slot := range slices.Sorted(maps.Keys(p.readings)) {
		r := p.readings[slot]
		times = append(times, r.Time)
		if r.Knot != nil || r.Missing != nil {
			marked[slot] = marks{r.Knot, r.Missing}
		}
	}
	h := header{Head: p.head, LastID: p.lastID, Marks: marked, Findings: p.storeFindings(), Lacking: p.lacking, Means: p.described()}
	e.JSON(h)
	var counts []int // an id and a size for each place; an outlier's size is negative
	var vectors []float64
	for _, c := range p.clusters {
		if c.Outlier {
			c.Size = -c.Size
		}
		counts, vectors = append(counts, c.ID, c.Size), append(vectors, c.Center...)
	}
	own := slices.Sorted(maps.Keys(p.own))
	for _, slot := range own {
		vectors = append(vectors, p.own[slot]...)
	}
	vectors = append(vectors, times...)
	e.Ints(counts)
	e.Int32s(p.place)
	e.Int32s(own)
	e.Floats(vectors)
	if h.Means {
		p.encodeMeans(e)
	}
}

// Decode reads what Encode wrote, into a new model of the given rows.
func (p *Model) Decode(d *codec.Decoder, s *rows.Table) {
	var h header
	d.JSON(&h)
	counts, member, own, vectors := d.Ints(), d.Int32s(), d.Int32s(), d.Floats()
	maps.Copy(p.lacking, h.Lacking)
	p.head, p.lastID, p.place = h.Head, h.LastID, member
	p.loadFindings(h.Findings)
	vector := func() (x []float64) {
		if dim := len(p.head.XNames()); d.Require(dim > 0 && len(vectors) >= dim, "the model's vectors are cut short") {
			x, vectors = vectors[:dim:dim], vectors[dim:]
		}
		return x
	}
	p.clusters = make([]cluster, len(counts)/2)
	for at := range p.clusters {
		id, size := counts[2*at], counts[2*at+1]
		if id == 0 {
			p.free = append(p.free, int32(at))
			continue
		}
		d.Require(id > 0 && id <= p.lastID, "a cluster's id was never given out")
		p.clusters[at].Cluster, p.byID[id] = models.Cluster{ID: id, Size: max(size, -size), Center: vector(), Outlier: size < 0}, int32(at)
	}
	if h.Means {
		p.decodeMeans(d)
	}
	if !d.Require(len(p.byID)+len(p.free) == len(p.clusters) && len(member) <= int(s.Slots()), "the model does not fit the rows") {
		return
	}
	for slot := range s.Slots() {
		at := p.clusterOf(slot)
		exists := at >= 0 && int(at) < len(p.clusters) && p.clusters[at].ID != 0
		listed := s.Published(slot) && p.head.HasRows()
		d.Require((exists || at == none || at == unclustered) && (at != none) == listed, "a row's cluster does not exist")
		if exists {
			p.members.move(slot, none, at)
		}
	}
	for _, slot := range own {
		if d.Require(slot >= 0 && p.clusterOf(slot) != none, "an x belongs to no row") {
			p.own[slot] = vector()
		}
	}
	for slot, at := range member {
		d.Require(at != unclustered || p.own[int32(slot)] != nil, "a row has no x")
	}
	if len(vectors) > 0 && d.Require(len(vectors) == len(own), "the readings' times do not fit the rows") {
		for i, slot := range own {
			m := h.Marks[slot]
			d.Require(m.Knot == nil || len(m.Knot) == len(p.head.Columns), "a knot does not fit the columns")
			p.readings[slot] = &models.Reading{Series: s.SeriesOf(slot), Time: vectors[i], Knot: m.Knot, Missing: m.Missing}
		}
	}
}
