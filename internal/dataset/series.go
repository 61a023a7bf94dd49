package dataset

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart/trend"
)

// A seriesEngine fits a trend to each column of each series. The problems are
// apart, so it solves only those that changed, and adds up their certificates.
type seriesEngine struct {
	problem
	seriesState
	fits       map[string][]columnFit // by series
	stale      bool                   // every series must be solved again
	unfinished []string               // the series whose last solve ran into a limit
	fitted     []float64              // by slot and column: the last solution's x
	detector   *drift.Detector
	t, y       []float64
}

// seriesState is the part of the engine that a checkpoint holds as JSON.
type seriesState struct {
	Lambda     float64         `json:"lambda"`
	Scale      *models.Scaling `json:"scale,omitempty"`
	ChosenAt   int             `json:"chosen_at"` // the rows when they were chosen; 0 asks for a new choice
	Choice     *models.Choice  `json:"choice,omitempty"`
	Spread     float64         `json:"spread"`
	ErrorBound float64         `json:"error_bound"`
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

func newSeriesEngine(p problem) (engine, error) {
	if len(p.spec.Position) > 0 || p.spec.Weights != models.WeightsUniform {
		return nil, models.Invalidf("spec: position and weights have no meaning for a trend in time; set graph to knn, grid or edges, or leave them out")
	}
	return &seriesEngine{problem: p, fits: map[string][]columnFit{}, stale: true, detector: drift.New(p.rows.dim)}, nil
}

func (e *seriesEngine) chooses() bool {
	return e.spec.Lambda == nil || e.spec.Scale == models.ScaleStandard
}

func (e *seriesEngine) configure(spec models.Spec) error {
	if spec.Lambda == nil && e.spec.Lambda != nil {
		e.ChosenAt = 0
	}
	e.spec, e.stale = spec, true
	return nil
}

func (e *seriesEngine) adopt(h *models.Head) {
	e.Lambda, e.Scale, e.ChosenAt, e.stale = h.Lambda, h.Scale, h.ChosenAt, true
	e.Choice = h.Choice
	if (e.spec.Scale == models.ScaleStandard) != (scaler{h.Scale}).fits(e.rows.dim) {
		e.Scale, e.ChosenAt = nil, 0
	}
}

// changes returns the series to solve, each with the time of its earliest reading
// that was written since the last solve.
func (e *seriesEngine) changes() map[string]float64 {
	s, since := e.rows, map[string]float64{}
	if e.stale {
		for _, name := range slices.AppendSeq(s.seriesNames(), maps.Keys(e.fits)) {
			since[name] = math.Inf(1)
		}
	}
	for _, name := range e.unfinished {
		since[name] = math.Inf(1)
	}
	for _, slot := range s.touched {
		if s.ids[slot] == "" {
			continue
		}
		name, t := seriesOf(s.ids[slot]), math.Inf(1)
		if s.states[slot].has(complete) {
			t = s.times[slot]
		}
		if earliest, ok := since[name]; !ok || t < earliest {
			since[name] = t
		}
	}
	return since
}

func (e *seriesEngine) solve(ctx context.Context) (*solution, error) {
	s := e.rows
	if e.chooses() && (s.rows >= 2*e.ChosenAt || e.spec.Lambda == nil && e.Lambda == 0) {
		if err := e.choose(ctx); err != nil {
			return nil, err
		}
	}
	if e.spec.Lambda != nil {
		e.Lambda, e.Choice = *e.spec.Lambda, nil
	}
	e.fitted = append(e.fitted, make([]float64, len(s.values)-len(e.fitted))...)
	sol := &solution{fit: e, all: e.stale, marks: map[int32]marks{}}
	sol.head = models.Head{Lambda: e.Lambda, Choice: e.Choice, Order: e.spec.Order, Scale: e.Scale, Solver: models.Effort{Name: e.spec.Solver}}
	if e.chooses() {
		sol.head.ChosenAt = e.ChosenAt
	}
	since := e.changes()
	for _, name := range slices.Sorted(maps.Keys(since)) {
		if err := e.solveSeries(ctx, name, since[name], sol); err != nil {
			e.stale = true // some of what the next solution changes has been forgotten
			return nil, err
		}
	}
	sol.events = sol.events[max(len(sol.events)-maxEvents, 0):]
	e.total(&sol.head)
	e.stale = false
	e.detector.Reset(e.ErrorBound)
	return sol, nil
}

func (e *seriesEngine) solveSeries(ctx context.Context, name string, since float64, sol *solution) error {
	slots := e.rows.series[name]
	if len(slots) == 0 {
		delete(e.fits, name)
		return nil
	}
	known := e.fits[name] != nil
	if !known {
		e.fits[name] = make([]columnFit, e.rows.dim)
	}
	effort := &sol.head.Solver
	for c := range e.rows.dim {
		f := &e.fits[name][c]
		e.t, e.y = e.rows.column(e.t[:0], e.y[:0], slots, c)
		res, err := f.solver.Solve(ctx, e.t, e.y, e.options(c, effort.Seconds))
		if err != nil {
			return err
		}
		effort.Warm, effort.Iterations = effort.Warm || res.Effort.Warm, max(effort.Iterations, res.Effort.Iterations)
		effort.Seconds += res.Effort.Seconds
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

// options returns those of column c, when so many seconds have been spent.
// Dividing a column by σ is the same as multiplying its λ by σ.
func (e *seriesEngine) options(c int, spent float64) trend.Options {
	opt := trend.Options{
		Order: *e.spec.Order, Lambda: min(e.Lambda*scaler{e.Scale}.deviation(c), math.MaxFloat64),
		Method: e.spec.Solver, Tolerance: e.spec.Tolerance, MaxIterations: e.spec.MaxIterations,
	}
	if e.spec.TimeLimit > 0 {
		opt.TimeLimit = max(time.Duration(e.spec.TimeLimit)-time.Duration(spent*float64(time.Second)), 1)
	}
	return opt
}

// total sums the fits, in order of name so that rounding is the same each time.
func (e *seriesEngine) total(head *models.Head) {
	var objective, gap, bound, squares float64
	var short models.Status
	e.unfinished = nil
	for _, name := range slices.Sorted(maps.Keys(e.fits)) {
		for c := range e.fits[name] {
			f, sd := &e.fits[name][c], scaler{e.Scale}.deviation(c)
			objective, gap = objective+f.certificate.Objective/sd/sd, gap+f.certificate.Gap/sd/sd
			bound, squares = math.Hypot(bound, *f.certificate.ErrorBound), squares+f.squares
			if head.Knots += len(f.knots); f.certificate.Status != models.StatusOptimal {
				if short = cmp.Or(short, f.certificate.Status); f.certificate.Status != models.StatusStalled {
					e.unfinished = append(e.unfinished, name)
				}
			}
		}
	}
	if gap <= e.spec.Tolerance*objective {
		short = ""
	}
	e.ErrorBound, e.Spread = bound, math.Sqrt(squares/float64(e.rows.rows))
	head.Certificate = models.Certify(cmp.Or(short, models.StatusOptimal), objective, gap, 1)
	head.Certificate.ErrorBound = &bound
}

func (e *seriesEngine) x(dst []float64, slot int32) []float64 {
	return append(dst, e.fitted[int(slot)*e.rows.dim:][:e.rows.dim]...)
}

// moved measures a corrected reading against V = y − x. A reading that gains a
// column is turnover instead.
func (e *seriesEngine) moved(slot int32) {
	change, v := e.t[:0], e.x(e.y[:0], slot)
	for c, was := range e.rows.solvedRow(slot) {
		move, sd := e.rows.row(slot)[c]-was, scaler{e.Scale}.deviation(c)
		if v[c] = finite((was - v[c]) / sd / sd); math.IsNaN(move) {
			move, v[c] = 0, 0
		}
		change = append(change, move)
	}
	e.t, e.y = change, v
	e.detector.Move(int(slot), change, v)
}

func (e *seriesEngine) drift() (drift.Measure, float64) { return e.detector.Measure(), e.Spread }

// look has nothing cheaper to try than a warm solve.
func (e *seriesEngine) look(context.Context, float64) {}
