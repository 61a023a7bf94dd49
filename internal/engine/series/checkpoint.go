package series

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/warmstart/trend"
)

// Encode writes the knots, from which a solve is warm, and the fit, from which
// Drift is measured.
func (e *Engine) Encode(out *codec.Encoder) {
	knots := make(map[string][][]timedKnot, len(e.fits))
	for name, fits := range e.fits {
		for c := range fits {
			knots[name] = append(knots[name], fits[c].knots)
		}
	}
	out.JSON(e.state)
	out.JSON(knots)
	out.Floats(e.fitted)
}

func (e *Engine) Decode(in *codec.Decoder, current bool) {
	s := e.Rows
	var knots map[string][][]timedKnot
	in.JSON(&e.state)
	in.JSON(&knots)
	e.fitted = in.Floats()
	e.CheckScale(in, s.Dim())
	in.Require(e.Lambda >= 0 && e.ErrorBound >= 0 && e.Spread >= 0, "the solver's values are negative")
	in.Require(s.HasSeries() && len(e.fitted) <= int(s.Slots())*s.Dim() && !slices.ContainsFunc(e.fitted, math.IsNaN), "the fit does not suit the rows")
	for slot := range s.Slots() {
		in.Require(!current || !s.Published(slot) || int(slot+1)*s.Dim() <= len(e.fitted), "the solver's rows are not the model's")
	}
	for name, columns := range knots {
		if !in.Require(len(columns) == s.Dim(), "a series' knots do not fit the columns") {
			return
		}
		e.fits[name] = make([]columnFit, s.Dim())
		for c, timed := range columns {
			e.t, e.y = s.Column(e.t[:0], e.y[:0], s.Series(name), c)
			var seeds []trend.Knot
			for _, k := range timed {
				i, _ := slices.BinarySearch(e.t, k.Time)
				seeds = append(seeds, trend.Knot{Index: i, Change: k.Change})
			}
			e.fits[name][c].knots = timed
			e.fits[name][c].solver.Seed(e.t, *e.Spec.Order, seeds)
		}
	}
	e.detector.Reset(e.ErrorBound)
}
