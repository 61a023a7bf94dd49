package series

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// marks are what a reading's row says beside its x, as in models.Reading.
type marks struct {
	Knot    []float64
	Missing []string
}

func (e *Engine) reading(slot int32) models.Reading {
	m := e.marks[slot]
	return models.Reading{Series: e.Rows.SeriesOf(slot), Time: e.Rows.Time(slot), Knot: m.Knot, Missing: m.Missing}
}

// place records column c's fit x, whose times are in e.t, and lists the rows that
// it changes. A reading that lacks the column gets the level before it or, above
// order 0, the line between its neighbours. Lacked says that the series had no
// value of the column at the last solve.
func (e *Engine) place(sol *engine.Solution, slots []int32, c int, x []float64, lacked bool) {
	s, next := e.Rows, 0
	for _, slot := range slots {
		var v float64
		switch t := s.Time(slot); {
		case len(x) == 0:
			m := e.marks[slot]
			m.Missing = append(m.Missing, s.Columns()[c])
			e.marks[slot] = m
		case next < len(x) && e.t[next] == t:
			v, next = x[next], next+1
		case next == 0 || next == len(x) || *e.Spec.Order == 0:
			v = x[max(next-1, 0)]
		default:
			v = x[next-1] + (x[next]-x[next-1])*((t-e.t[next-1])/(e.t[next]-e.t[next-1]))
		}
		if old := &e.fitted[int(slot)*s.Dim()+c]; math.Float64bits(v) != math.Float64bits(*old) || lacked || len(x) == 0 {
			*old = v
			if !sol.All {
				sol.Rows = append(sol.Rows, slot)
			}
		}
	}
}

// mark notes column c's knots, and lists the rows that have or had one.
func (e *Engine) mark(sol *engine.Solution, name string, c int, before []timedKnot) {
	slots := e.Rows.Series(name)
	for _, k := range before {
		if i, found := e.Rows.FindReading(name, k.Time); found {
			sol.Rows = append(sol.Rows, slots[i])
		}
	}
	for _, k := range e.fits[name][c].knots {
		i, _ := e.Rows.FindReading(name, k.Time)
		m := e.marks[slots[i]]
		if m.Knot == nil {
			m.Knot = make([]float64, e.Rows.Dim())
		}
		m.Knot[c] = k.Change
		e.marks[slots[i]], sol.Rows = m, append(sol.Rows, slots[i])
	}
}

// hasCourse reports whether the line in e.y is more than white noise, which now and then
// scores a few knots. The λ that lets those in goes on making more, and they are no news.
func (e *Engine) hasCourse(f *columnFit, line engine.LineFindings) bool {
	const (
		enough = 30  // readings, from which the steps of white noise seldom show less than
		share  = 0.5 // of its variance
	)
	n, sd := float64(len(e.y)), noise(e.y)
	return len(line.Listed) > 0 || n >= enough && n*sd*sd < share*f.squares
}

// announce adds an event for each knot of column c that is news. Knots shift as
// readings come, and the window's far end makes its own. So a knot is news if it
// lies near or after the earliest new reading, and no neighbour that bends the
// same way has just gone or lies within a few readings.
func (e *Engine) announce(sol *engine.Solution, name string, c int, before []timedKnot, since float64) {
	const near = 5 // readings
	knots := e.fits[name][c].knots
	search := func(knots []timedKnot, t float64) (int, bool) {
		return slices.BinarySearchFunc(knots, t, func(k timedKnot, t float64) int { return cmp.Compare(k.Time, t) })
	}
	slots := e.Rows.Series(name)
	if math.IsInf(since, 1) {
		return
	}
	first, _ := search(knots, since)
	for _, k := range knots[max(first-2, 0):] {
		at, _ := e.Rows.FindReading(name, k.Time)
		i, old := search(before, k.Time)
		if !old {
			old = slices.ContainsFunc(before[max(i-1, 0):min(i+1, len(before))], func(b timedKnot) bool {
				_, stays := search(knots, b.Time)
				was, _ := e.Rows.FindReading(name, b.Time)
				return (b.Change > 0) == (k.Change > 0) && (!stays || max(at-was, was-at) <= near)
			})
		}
		if !old {
			sol.Events = append(sol.Events, models.Event{Type: models.EventKnot, Row: e.Rows.ID(slots[at]), Series: name, Column: e.Rows.Columns()[c], Time: &k.Time, Change: k.Change})
		}
	}
}
