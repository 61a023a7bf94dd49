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
	"github.com/fusestream/fusestream/internal/engine/series/changepoint"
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
	monitor     changepoint.Monitor
	lambda      float64 // if it was chosen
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
	e.Spec, e.stale = spec, true
	return nil
}

func (e *Engine) Adopt(h *models.Head) {
	e.AdoptFrom(h, e.Spec, e.Rows.Dim())
}

// writes sum up what happened to a series since the last solve.
type writes struct {
	count int     // readings written or, if more, removed
	since float64 // the time of the earliest that was written; +Inf for none
}

// pending returns the series to solve.
func (e *Engine) pending(published *engine.Findings) map[string]writes {
	s, pending, removed := e.Rows, map[string]writes{}, map[string]int{}
	none := writes{since: math.Inf(1)}
	if e.stale {
		for _, name := range slices.AppendSeq(s.SeriesNames(), maps.Keys(e.fits)) {
			pending[name] = none
		}
		for line := range published.Lines {
			pending[line.Series] = none
		}
	}
	for _, name := range e.unfinished {
		pending[name] = none
	}
	for _, slot := range s.Touched() {
		if s.ID(slot) == "" {
			continue
		}
		name := s.SeriesOf(slot)
		w, ok := pending[name]
		if !ok {
			w = none
		}
		if s.Complete(slot) {
			w.count, w.since = w.count+1, min(w.since, s.Time(slot))
		} else {
			removed[name]++
		}
		pending[name] = w
	}
	for name, count := range removed {
		pending[name] = writes{max(pending[name].count, count), pending[name].since}
	}
	return pending
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	s, published := e.Rows, run.Published.Findings()
	e.stale = e.stale || run.Whole
	if e.Spec.Scale == models.ScaleStandard && e.Due(s.Len()) {
		e.chooseScale()
	}
	if e.Spec.Lambda != nil {
		e.Lambda, e.Choice = *e.Spec.Lambda, nil
	}
	e.fitted = append(e.fitted, make([]float64, int(s.Slots())*s.Dim()-len(e.fitted))...)
	e.marks = map[int32]marks{}
	p := &pass{
		Solution: &engine.Solution{Fit: e, Reading: e.reading, All: e.stale},
		run:      run, published: published, changes: published.Changes, lastID: published.LastID,
	}
	if err := e.solvePending(ctx, p); err != nil {
		e.stale = true // some of what the next solution changes has been forgotten
		return nil, err
	}
	if e.Spec.Lambda == nil {
		e.noteChoice(p)
	}
	effort := p.Head.Solver
	p.Head = e.Head(e.Spec.Lambda == nil, e.chooses())
	p.Head.Solver = effort
	e.total(&p.Head)
	e.stale = false
	e.detector.Reset(e.ErrorBound)
	return p.finish(), nil
}

// solvePending takes each series in turn, with one deadline for all their choices of λ.
func (e *Engine) solvePending(ctx context.Context, p *pass) error {
	pending := e.pending(p.published)
	_, err := p.run.Choose(ctx, func(searching context.Context) error {
		p.searching = searching
		for _, name := range slices.Sorted(maps.Keys(pending)) {
			if err := e.solveSeries(ctx, p, name, pending[name]); err != nil {
				return err
			}
		}
		if p.guessed {
			return context.DeadlineExceeded
		}
		return nil
	})
	if e.stale { // a new spec may have fewer columns
		for _, line := range slices.SortedFunc(maps.Keys(p.published.Lines), models.Line.Compare) {
			if !slices.Contains(e.Rows.Features(), line.Column) {
				p.dropLine(line)
			}
		}
	}
	return err
}

func (e *Engine) solveSeries(ctx context.Context, p *pass, name string, written writes) error {
	slots := e.Rows.Series(name)
	if len(slots) == 0 {
		delete(e.fits, name)
		for _, column := range e.Rows.Features() {
			p.dropLine(models.Line{Series: name, Column: column})
		}
		return nil
	}
	known := e.fits[name] != nil
	if !known {
		e.fits[name] = make([]columnFit, e.Rows.Dim())
	}
	for c, column := range e.Rows.Features() {
		f, was := &e.fits[name][c], p.published.Of(models.Line{Series: name, Column: column})
		e.t, e.y = e.Rows.Column(e.t[:0], e.y[:0], slots, c)
		before := f.knots
		changed := e.followChanges(p, &f.monitor, was, written)
		x, err := e.fitLine(ctx, p, f, c, was, changed)
		if err != nil {
			return err
		}
		_, f.squares = scatter(e.y)
		e.place(p.Solution, slots, c, x, f.values == 0)
		f.values = len(x)
		e.mark(p.Solution, name, c, before)
		if known && len(f.knots) > 0 && (e.Spec.Lambda != nil || e.hasCourse(f, was)) {
			e.announce(p.Solution, name, c, before, written.since)
		}
	}
	return nil
}

// fitLine fits the readings in e.t and e.y, of column c. Changed says that they have a
// new change, for which a chosen λ may be too large.
func (e *Engine) fitLine(ctx context.Context, p *pass, f *columnFit, c int, was engine.LineFindings, changed bool) ([]float64, error) {
	if e.Spec.Lambda != nil || len(e.y) == 0 {
		if was.Lambda != nil {
			p.RemovedLambdas = append(p.RemovedLambdas, was.Line)
		}
		// Dividing a column by σ is the same as multiplying its λ by σ.
		x, err := e.fitAt(ctx, p, f, min(e.Lambda*e.Scaler().Unit(c), math.MaxFloat64))
		f.lambda = 0
		return x, err
	}
	order := p.run.Published.Head().Order
	if was.Lambda != nil && order != nil && *order == *e.Spec.Order && !changed && !e.outgrown(was.Lambda) {
		plain := len(f.knots) == 0 && f.values > 0
		x, err := e.fitAt(ctx, p, f, was.Lambda.Lambda)
		// More of the same noise can pass the λ that left it without knots.
		if err != nil || !plain || len(f.knots) == 0 {
			return x, err
		}
	}
	lambda, err := e.chooseLambda(ctx, p, was.Line)
	if err != nil {
		return nil, err
	}
	return e.fitAt(ctx, p, f, lambda)
}

func (e *Engine) fitAt(ctx context.Context, p *pass, f *columnFit, lambda float64) ([]float64, error) {
	res, err := f.solver.Solve(ctx, e.t, e.y, trend.Options{
		Order: *e.Spec.Order, Lambda: lambda,
		Method: e.Spec.Solver, Tolerance: e.Spec.Tolerance, MaxIterations: e.Spec.MaxIterations, TimeLimit: p.run.TimeLeft(),
	})
	if err != nil {
		return nil, err
	}
	effort := &p.Head.Solver
	effort.Warm, effort.Iterations = effort.Warm || res.Effort.Warm, max(effort.Iterations, res.Effort.Iterations)
	f.lambda, f.certificate, f.knots = lambda, res.Certificate, nil
	for _, k := range f.solver.Knots() {
		f.knots = append(f.knots, timedKnot{e.t[k.Index], k.Change})
	}
	return res.X, nil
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
