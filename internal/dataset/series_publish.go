package dataset

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// marks are what a reading's row says beside its x, as in models.Reading.
type marks struct {
	Knot    []float64 `json:"knot,omitempty"`
	Missing []string  `json:"missing,omitempty"`
}

func (m marks) equal(o marks) bool {
	return identical(m.Knot, o.Knot) && slices.Equal(m.Missing, o.Missing)
}

// place records column c's fit x, whose times are in e.t, and lists the rows that
// it changes. A reading that lacks the column gets the level before it or, above
// order 0, the line between its neighbours. Lacked says that the series had no
// value of the column at the last solve.
func (e *seriesEngine) place(sol *solution, slots []int32, c int, x []float64, lacked bool) {
	s, next := e.rows, 0
	for _, slot := range slots {
		var v float64
		switch t := s.times[slot]; {
		case len(x) == 0:
			m := sol.marks[slot]
			m.Missing = append(m.Missing, s.columns[c])
			sol.marks[slot] = m
		case next < len(x) && e.t[next] == t:
			v, next = x[next], next+1
		case next == 0 || next == len(x) || *e.spec.Order == 0:
			v = x[max(next-1, 0)]
		default:
			v = x[next-1] + (x[next]-x[next-1])*((t-e.t[next-1])/(e.t[next]-e.t[next-1]))
		}
		if old := &e.fitted[int(slot)*s.dim+c]; math.Float64bits(v) != math.Float64bits(*old) || lacked || len(x) == 0 {
			if *old = v; !sol.all {
				sol.rows = append(sol.rows, slot)
			}
		}
	}
}

// mark notes column c's knots, and lists the rows that have or had one.
func (e *seriesEngine) mark(sol *solution, name string, c int, before []timedKnot) {
	for _, k := range before {
		if slots, i, found := e.rows.find(stamp{name, k.Time}); found {
			sol.rows = append(sol.rows, slots[i])
		}
	}
	for _, k := range e.fits[name][c].knots {
		slots, i, _ := e.rows.find(stamp{name, k.Time})
		m := sol.marks[slots[i]]
		if m.Knot == nil {
			m.Knot = make([]float64, e.rows.dim)
		}
		m.Knot[c] = k.Change
		sol.marks[slots[i]], sol.rows = m, append(sol.rows, slots[i])
	}
}

// announce adds an event for each knot of column c that is news. Knots shift as
// readings come, and the window's far end makes its own. So a knot is news if it
// lies near or after the earliest new reading, and no neighbour that bends the
// same way has just gone or lies within a few readings.
func (e *seriesEngine) announce(sol *solution, name string, c int, before []timedKnot, since float64) {
	const near = 5 // readings
	knots := e.fits[name][c].knots
	search := func(knots []timedKnot, t float64) (int, bool) {
		return slices.BinarySearchFunc(knots, t, func(k timedKnot, t float64) int { return cmp.Compare(k.Time, t) })
	}
	if math.IsInf(since, 1) {
		return
	}
	first, _ := search(knots, since)
	for _, k := range knots[max(first-2, 0):] {
		slots, at, _ := e.rows.find(stamp{name, k.Time})
		i, old := search(before, k.Time)
		if !old {
			old = slices.ContainsFunc(before[max(i-1, 0):min(i+1, len(before))], func(b timedKnot) bool {
				_, stays := search(knots, b.Time)
				_, was, _ := e.rows.find(stamp{name, b.Time})
				return (b.Change > 0) == (k.Change > 0) && (!stays || max(at-was, was-at) <= near)
			})
		}
		if !old {
			sol.events = append(sol.events, models.Event{Type: "knot", Row: e.rows.ids[slots[at]], Column: e.rows.columns[c], Change: k.Change})
		}
	}
}
