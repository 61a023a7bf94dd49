// Package series is the engine of a trend in time.
package series

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart/trend"
)

// Kind returns what a dataset needs to know of the engine.
func Kind(spec models.Spec) engine.Kind {
	return engine.Kind{New: newEngine, Layout: rows.Series{Window: spec.Window}}
}

// An Engine fits a trend to each column of each series. The problems are
// apart, so it solves only those that changed, and adds up their certificates.
type Engine struct {
	engine.Problem
	state
	fits       map[string][]columnFit // by series
	stale      bool                   // every series must be solved again
	unfinished []string               // the series whose last solve ran into a limit
	fitted     []float64              // by slot and column: the last solution's x
	marks      map[int32]marks        // of the readings that have any, in the series that were last solved
	detector   *drift.Detector
	t, y       []float64
}

// state is the part of the engine that a checkpoint holds as JSON.
type state struct {
	engine.Tuning
	Spread     float64 `json:"spread"`
	ErrorBound float64 `json:"error_bound"`
}

// A columnFit is the last fit of one column of one series, in the data's units.
type columnFit struct {
	solver      trend.Solver
	certificate models.Certificate
	values      int
	squares     float64 // of the values about their mean
	knots       []timedKnot
}

type timedKnot struct {
	Time   float64 `json:"time"`
	Change float64 `json:"change"`
}

func newEngine(p engine.Problem) (engine.Engine, error) {
	if len(p.Spec.Position) > 0 || p.Spec.Weights != models.WeightsUniform {
		return nil, models.Invalidf("spec: position and weights have no meaning for a trend in time; set graph to knn, grid or edges, or leave them out")
	}
	return &Engine{Problem: p, fits: map[string][]columnFit{}, stale: true, detector: drift.New(p.Rows.Dim())}, nil
}

func (e *Engine) chooses() bool {
	return e.Spec.Lambda == nil || e.Spec.Scale == models.ScaleStandard
}

func (e *Engine) Configure(spec models.Spec) error {
	if spec.Lambda == nil && e.Spec.Lambda != nil {
		e.ChosenAt = 0
	}
	e.Spec, e.stale = spec, true
	return nil
}

func (e *Engine) Adopt(h *models.Head) {
	e.AdoptFrom(h, e.Spec, e.Rows.Dim())
}

// changes returns the series to solve, each with the time of its earliest reading
// that was written since the last solve.
func (e *Engine) changes() map[string]float64 {
	s, since := e.Rows, map[string]float64{}
	if e.stale {
		for _, name := range slices.AppendSeq(s.SeriesNames(), maps.Keys(e.fits)) {
			since[name] = math.Inf(1)
		}
	}
	for _, name := range e.unfinished {
		since[name] = math.Inf(1)
	}
	for _, slot := range s.Touched() {
		if s.ID(slot) == "" {
			continue
		}
		name, t := s.SeriesOf(slot), math.Inf(1)
		if s.Complete(slot) {
			t = s.Time(slot)
		}
		if earliest, ok := since[name]; !ok || t < earliest {
			since[name] = t
		}
	}
	return since
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	s := e.Rows
	e.stale = e.stale || run.Whole
	if e.chooses() && (e.Due(s.Len()) || e.Spec.Lambda == nil && e.Lambda == 0) {
		if err := e.choose(ctx, run); err != nil {
			return nil, err
		}
	}
	if e.Spec.Lambda != nil {
		e.Lambda, e.Choice = *e.Spec.Lambda, nil
	}
	e.fitted = append(e.fitted, make([]float64, int(s.Slots())*s.Dim()-len(e.fitted))...)
	e.marks = map[int32]marks{}
	sol := &engine.Solution{Head: e.Head(e.Spec.Lambda == nil, e.chooses()), Fit: e, Reading: e.reading, All: e.stale}
	since := e.changes()
	for _, name := range slices.Sorted(maps.Keys(since)) {
		if err := e.solveSeries(ctx, run, name, since[name], sol); err != nil {
			e.stale = true // some of what the next solution changes has been forgotten
			return nil, err
		}
	}
	sol.Events = sol.Events[max(len(sol.Events)-engine.MaxEvents, 0):]
	e.total(&sol.Head)
	e.stale = false
	e.detector.Reset(e.ErrorBound)
	return sol, nil
}

func (e *Engine) solveSeries(ctx context.Context, run *engine.Run, name string, since float64, sol *engine.Solution) error {
	slots := e.Rows.Series(name)
	if len(slots) == 0 {
		delete(e.fits, name)
		return nil
	}
	known := e.fits[name] != nil
	if !known {
		e.fits[name] = make([]columnFit, e.Rows.Dim())
	}
	effort := &sol.Head.Solver
	for c := range e.Rows.Dim() {
		f := &e.fits[name][c]
		e.t, e.y = e.Rows.Column(e.t[:0], e.y[:0], slots, c)
		res, err := f.solver.Solve(ctx, e.t, e.y, e.options(c, run))
		if err != nil {
			return err
		}
		effort.Warm, effort.Iterations = effort.Warm || res.Effort.Warm, max(effort.Iterations, res.Effort.Iterations)
		before := f.knots
		f.certificate, f.knots = res.Certificate, nil
		_, f.squares = scatter(e.y)
		for _, k := range f.solver.Knots() {
			f.knots = append(f.knots, timedKnot{e.t[k.Index], k.Change})
		}
		e.place(sol, slots, c, res.X, f.values == 0)
		f.values = len(res.X)
		e.mark(sol, name, c, before)
		if known {
			e.announce(sol, name, c, before, since)
		}
	}
	return nil
}

// options returns those of column c. Dividing a column by σ is the same as
// multiplying its λ by σ.
func (e *Engine) options(c int, run *engine.Run) trend.Options {
	return trend.Options{
		Order: *e.Spec.Order, Lambda: min(e.Lambda*e.Scaler().Unit(c), math.MaxFloat64),
		Method: e.Spec.Solver, Tolerance: e.Spec.Tolerance, MaxIterations: e.Spec.MaxIterations, TimeLimit: run.TimeLeft(),
	}
}

// total sums the fits, in order of name so that rounding is the same each time.
func (e *Engine) total(head *models.Head) {
	var objective, gap, bound, squares float64
	var short models.Status
	e.unfinished = nil
	for _, name := range slices.Sorted(maps.Keys(e.fits)) {
		for c := range e.fits[name] {
			f, sd := &e.fits[name][c], e.Scaler().Unit(c)
			objective, gap = objective+f.certificate.Objective/sd/sd, gap+f.certificate.Gap/sd/sd
			bound, squares = math.Hypot(bound, *f.certificate.ErrorBound), squares+f.squares
			head.Knots += len(f.knots)
			if status := f.certificate.Status; status != models.StatusOptimal {
				short = cmp.Or(short, status)
				if status != models.StatusStalled {
					e.unfinished = append(e.unfinished, name)
				}
			}
		}
	}
	if gap <= e.Spec.Tolerance*objective {
		short = ""
	}
	e.ErrorBound, e.Spread = bound, math.Sqrt(squares/float64(e.Rows.Len()))
	head.Certificate = models.Certify(cmp.Or(short, models.StatusOptimal), objective, gap, 1)
	head.Certificate.ErrorBound = &bound
}

func (e *Engine) X(dst []float64, slot int32) []float64 {
	return append(dst, e.fitted[int(slot)*e.Rows.Dim():][:e.Rows.Dim()]...)
}

// Moved measures a corrected reading against V = y − x. A reading that gains a
// column is turnover instead.
func (e *Engine) Moved(slot int32) {
	change, v := e.t[:0], e.X(e.y[:0], slot)
	for c, was := range e.Rows.SolvedRow(slot) {
		move, sd := e.Rows.Row(slot)[c]-was, e.Scaler().Unit(c)
		v[c] = engine.Finite((was - v[c]) / sd / sd)
		if math.IsNaN(move) {
			move, v[c] = 0, 0
		}
		change = append(change, move)
	}
	e.t, e.y = change, v
	e.detector.Move(int(slot), change, v)
}

func (e *Engine) Drift() drift.Measure { return e.detector.Measure() }

func (e *Engine) Limits(objective float64) drift.Limits {
	return drift.NewLimits(e.Spec, objective, e.Spread)
}

// Tighten has nothing cheaper to try than a warm solve.
func (e *Engine) Tighten(context.Context, float64) {}
