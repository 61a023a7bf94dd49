package dataset

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/warmstart/trend"
)

// encode writes the knots, from which a solve is warm, and the fit, from which
// drift is measured.
func (e *seriesEngine) encode(out *encoder) {
	knots := make(map[string][][]timedKnot, len(e.fits))
	for name, fits := range e.fits {
		for c := range fits {
			knots[name] = append(knots[name], fits[c].knots)
		}
	}
	out.json(e.seriesState)
	out.json(knots)
	out.floats(e.fitted)
}

func (e *seriesEngine) decode(in *decoder, current bool) {
	s := e.rows
	var knots map[string][][]timedKnot
	in.json(&e.seriesState)
	in.json(&knots)
	e.fitted = in.floats()
	in.require(e.Scale == nil || scaler{e.Scale}.fits(s.dim), "the scale does not fit the columns")
	in.require(e.Lambda >= 0 && e.ErrorBound >= 0 && e.Spread >= 0, "the solver's values are negative")
	in.require(s.series != nil && len(e.fitted) <= len(s.values) && !slices.ContainsFunc(e.fitted, math.IsNaN), "the fit does not suit the rows")
	for slot, st := range s.states {
		in.require(!current || !st.has(published) || (slot+1)*s.dim <= len(e.fitted), "the solver's rows are not the model's")
	}
	for name, columns := range knots {
		if !in.require(len(columns) == s.dim, "a series' knots do not fit the columns") {
			return
		}
		e.fits[name] = make([]columnFit, s.dim)
		for c, timed := range columns {
			e.t, e.y = s.column(e.t[:0], e.y[:0], s.series[name], c)
			var seeds []trend.Knot
			for _, k := range timed {
				i, _ := slices.BinarySearch(e.t, k.Time)
				seeds = append(seeds, trend.Knot{Index: i, Change: k.Change})
			}
			e.fits[name][c].knots = timed
			e.fits[name][c].solver.Seed(e.t, *e.spec.Order, seeds)
		}
	}
	e.detector.Reset(e.ErrorBound)
}
