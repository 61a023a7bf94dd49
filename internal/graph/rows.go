package graph

import (
	"context"
	"math"

	"github.com/fusestream/fusestream/internal/graph/knn"
	"github.com/fusestream/fusestream/models"
)

// What has happened to a slot. A reused slot is both removed and added.
const (
	moved uint8 = 1 << iota
	added
	removed
	listed
)

// A changeSet is a set of slots with what happened to each.
type changeSet struct {
	slots []int32
	flags []uint8 // by slot
}

func (j *changeSet) note(slot int32, what uint8) {
	if j.flags[slot] == 0 {
		j.slots = append(j.slots, slot)
	}
	j.flags[slot] |= what | listed
}

func (j *changeSet) has(slot int32, what uint8) bool { return j.flags[slot]&what != 0 }

func (j *changeSet) clear() {
	for _, s := range j.slots {
		j.flags[s] = 0
	}
	j.slots = j.slots[:0]
}

// rows is what every kind of graph keeps: the rows and their pending changes.
type rows struct {
	weigher
	graph       models.Graph
	dim, k      int
	relink      bool
	followMoves bool // whether a move can change an edge

	// By slot.
	ids    []string
	points []float64
	live   []bool

	pending changeSet        // since the last Flush
	gone    map[int32]string // the ids that pending removals took away

	index *knn.Index // nil until needed
	stale changeSet  // since the index was last brought up to date
}

func (r *rows) point(slot int32) []float64 { return r.points[int(slot)*r.dim:][:r.dim] }

func (r *rows) reserve(slots int) {
	r.ids, r.live, r.points = knn.Padded(r.ids, slots), knn.Padded(r.live, slots), knn.Padded(r.points, slots*r.dim)
	r.pending.flags, r.stale.flags = knn.Padded(r.pending.flags, slots), knn.Padded(r.stale.flags, slots)
}

func (r *rows) Set(slot int, id string, point []float64) {
	if slot >= len(r.live) {
		r.reserve(slot + 1)
	}
	s := int32(slot)
	changed, valid := false, true
	kept := r.point(s)
	for c, v := range point[:r.dim] {
		v = snap(v)
		changed, valid = changed || v != kept[c], valid && measurable(v)
		kept[c] = v
	}
	switch {
	case !r.live[s]:
		r.live[s], r.ids[s] = true, id
		r.pending.note(s, added)
	case !changed:
		return
	case r.followMoves || !valid:
		r.pending.note(s, moved)
	}
	if r.index != nil {
		r.stale.note(s, moved)
	}
}

func (r *rows) Remove(slot int) {
	if slot >= len(r.live) || !r.live[slot] {
		return
	}
	s := int32(slot)
	if r.pending.has(s, added) {
		r.pending.flags[s] &^= added // the sink never had its edges
	} else {
		r.pending.note(s, removed)
		r.gone[s] = r.ids[s]
	}
	r.live[s], r.ids[s] = false, ""
	if r.index != nil {
		r.stale.note(s, removed)
	}
}

// flushed forgets the pending changes.
func (r *rows) flushed() {
	r.pending.clear()
	if len(r.gone) > 0 {
		r.gone = map[int32]string{} // clear would cost its largest size ever
	}
}

// snap rounds to zero a value too small for its distances to be squared.
func snap(v float64) float64 {
	if math.Abs(v) < knn.Tiny {
		return 0
	}
	return v
}

func measurable(v float64) bool { return math.Abs(v) <= knn.Huge }

// check refuses pending rows whose distances cannot be computed.
func (r *rows) check(ctx context.Context) error {
	for _, s := range r.pending.slots {
		for _, v := range r.point(s) {
			if r.live[s] && !measurable(v) {
				return models.Invalidf("row %q: %v is not a number within ±%g", r.ids[s], v, knn.Huge)
			}
		}
	}
	return ctx.Err()
}

// reindex brings the index up to date. It returns the index's past, or nil if
// it was built anew.
func (r *rows) reindex(ctx context.Context) (_ *knn.Past, err error) {
	defer r.stale.clear()
	if r.index != nil && len(r.stale.slots) <= r.index.Budget() {
		changes := make([]knn.Change, len(r.stale.slots))
		for i, s := range r.stale.slots {
			changes[i].Slot = s
			if r.live[s] {
				changes[i].ID, changes[i].Point = r.ids[s], r.point(s)
			}
		}
		if past := r.index.Update(changes); past != nil {
			return past, nil
		}
	}
	r.index = nil // let the old one be collected while the new one grows
	r.index, err = knn.Build(ctx, r.dim, r.k, r.ids, r.points, r.live)
	return nil, err
}

func (r *rows) Nearest(ctx context.Context, point []float64, k int) ([]int32, []float64, error) {
	if len(point) != r.dim {
		return nil, nil, models.Invalidf("the point has %d values, and the rows have %d", len(point), r.dim)
	}
	q := make([]float64, r.dim)
	for c, v := range point {
		q[c] = snap(v)
		if !measurable(v) {
			return nil, nil, models.Invalidf("the point's %v is not a number within ±%g", v, knn.Huge)
		}
	}
	if err := r.check(ctx); err != nil {
		return nil, nil, err
	}
	if r.index == nil || len(r.stale.slots) > 0 {
		if _, err := r.reindex(ctx); err != nil {
			return nil, nil, err
		}
	}
	hits := r.index.Nearest(q, k)
	slots, weights := make([]int32, len(hits)), make([]float64, len(hits))
	var own, other float64
	if r.local() && len(hits) > 0 {
		own = r.index.Radius2At(q)
	}
	for i, h := range hits {
		if r.local() && h.Dist2 > 0 {
			other = r.index.Radius2With(h.Slot, h.Dist2)
		}
		slots[i], weights[i] = h.Slot, r.weigh(h.Dist2, own, other)
	}
	return slots, weights, nil
}
