package dataset

import (
	"slices"

	"github.com/fusestream/fusestream/models"
)

// loose is the place of a published row that is in no cluster.
const loose = -2

// A fit gives each complete row an x, in the data's units, and no cluster.
type fit interface {
	x(dst []float64, slot int32) []float64
}

// publishLoose publishes a solution without clusters: a fit, or no rows at all.
func (v *view) publishLoose(sol *solution, s *store) *models.Update {
	if sol.fit != nil {
		sol.head.RowCount = s.rows
	}
	v.head, v.byLabel = sol.head, nil
	u := &models.Update{Head: sol.head, Events: sol.events}
	if sol.marks != nil && len(v.own) == 0 { // growing to a large file's size would cost more than its solve
		v.own, v.readings = make(map[int32][]float64, s.rows), make(map[int32]*models.Reading, s.rows)
	}
	var x []float64
	visit := func(slot int32) {
		at := v.clusterOf(slot)
		if sol.fit == nil || !s.states[slot].has(complete) {
			if at != none {
				u.Removed = append(u.Removed, s.ids[slot])
				v.setRow(slot, none, nil)
			}
			return
		}
		m, old := sol.marks[slot], v.readings[slot]
		remarked := sol.marks != nil && (old == nil || !m.equal(marks{old.Knot, old.Missing}))
		if x = sol.fit.x(x[:0], slot); at != loose || remarked || !identical(x, v.own[slot]) {
			v.setRow(slot, loose, slices.Clone(x))
			if remarked {
				v.readings[slot] = &models.Reading{Series: seriesOf(s.ids[slot]), Time: s.times[slot], Knot: m.Knot, Missing: m.Missing}
			}
			u.Rows = append(u.Rows, v.row(slot, s))
		}
	}
	if sol.all || len(v.byID) > 0 {
		for slot := range s.states {
			visit(int32(slot))
		}
	} else {
		for _, slot := range slices.Concat(sol.rows, s.touched) {
			visit(slot)
		}
	}
	for id, at := range v.byID {
		u.RemovedClusters = append(u.RemovedClusters, id)
		v.removeCluster(at)
	}
	slices.Sort(u.RemovedClusters)
	return u
}
