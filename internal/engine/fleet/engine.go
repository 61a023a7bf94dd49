// Package fleet is the engine of a clustering under half_life. It groups sensors by how
// they have behaved, as finely as their lasting differences support, and holds the groups
// through noise.
//
// Every model is still the certified answer to a convex clustering problem. Its rows are
// the sensors' features (units.go, fill.go), and its weights depend on their noise
// (noise.go) and on the groups that were last published (graph.go).
package fleet

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// Kind returns what a dataset needs to know of the engine.
func Kind(spec models.Spec) engine.Kind {
	return engine.Kind{New: newEngine, Layout: rows.Fleet{HalfLife: rows.ParseSpan(spec.HalfLife), MaxSilence: rows.ParseSpan(spec.MaxSilence)}}
}

// An Engine builds its whole problem anew for each solve, since every row has moved by
// then. The solver starts from the flows of the edges that remain.
type Engine struct {
	engine.Problem
	state
	features []float64 // by slot: the rows of the last problem, in the solver's units
	flows    []float64 // by slot: its V = A − X
	solver   *warmstart.Solver
	custom   *custom // solves in the solver's place, when the spec shapes the problem itself
	detector *drift.Detector
	buffer   []float64
}

// state is the part of an Engine that a checkpoint holds as JSON.
type state struct {
	Units *units `json:"units"` // nil before the first solve
	// Inflation is, by feature, the variance of its noise over that of independent readings.
	Inflation []float64 `json:"inflation"`
	// Began and Time are the fleet's at the first and the last solve that it had one for.
	Began *float64 `json:"began"`
	Time  *float64 `json:"time"`
	// Settled is how far a smoothed value has left its start behind, from 0 to 1.
	Settled    float64 `json:"settled"`
	ErrorBound float64 `json:"error_bound"`
}

func newEngine(p engine.Problem) (engine.Engine, error) {
	e := &Engine{Problem: p, detector: drift.New(2 * p.Rows.Dim())}
	e.Inflation = slices.Repeat([]float64{1}, e.width())
	return e, e.Configure(p.Spec)
}

// width is the number of features.
func (e *Engine) width() int { return 2 * e.Rows.Dim() }

func (e *Engine) row(slot int32) []float64 { return e.features[int(slot)*e.width():][:e.width()] }

func (e *Engine) Configure(spec models.Spec) (err error) {
	e.Spec, e.custom = spec, nil
	if isCustom(spec) {
		e.solver = nil
		e.custom, err = newCustom(e.Problem, e.terms())
	} else if e.solver == nil {
		e.solver, err = warmstart.New(e.width(), cluster.Options(spec, e.lambda(), 0))
	}
	return err
}

// Adopt takes nothing: the units are measured at each solve.
func (e *Engine) Adopt(*models.Head) {}

func (e *Engine) lambda() float64 {
	if e.Spec.Lambda != nil {
		return *e.Spec.Lambda
	}
	return defaultLambda(e.Rows.Dim())
}

// passTime moves on to the fleet's time, and returns the share of the way by which a
// smoothed value should follow what the rows say now. That is half after a half-life, and
// more while the fleet is young.
func (e *Engine) passTime() float64 {
	m, before := e.Rows.Memory(), e.Time
	if !math.IsInf(m.Now(), -1) {
		e.Time = new(m.Now())
		e.Began = cmp.Or(e.Began, e.Time)
	}
	if before == nil || e.Time == nil {
		return 1
	}
	kept := math.Exp2((*before - *e.Time) / m.HalfLife)
	if !(kept < 1) {
		return 0
	}
	e.Settled = 1 - kept*(1-e.Settled)
	return (1 - kept) / e.Settled
}

// pose makes the problem of the rows as they are. It returns their slots and, unless the
// spec has a graph of its own, the edges.
func (e *Engine) pose(ctx context.Context, before engine.Published) (slots []int32, g *graph.List, err error) {
	last, share := e.state, e.passTime()
	e.Units, e.Inflation = measure(e.Rows, e.Units, e.Inflation, share), slices.Clone(e.Inflation)

	slots = slices.Collect(e.Rows.Live)
	groups := make([]int, e.Rows.Slots()) // 0 for a row that is in none
	e.features = append(e.features[:0], make([]float64, len(groups)*e.width())...)
	for _, slot := range slots {
		if before.Lists(slot) {
			groups[slot] = before.Row(slot, e.Rows).Cluster
		}
		for k := range e.width() {
			e.row(slot)[k] = e.Units.scaled(e.Rows, slot, k)
		}
	}
	e.fill(slots, groups)
	if e.custom != nil {
		return slots, nil, nil
	}
	g, err = e.link(ctx, slots, groups, share)
	if err != nil {
		e.state = last
		return nil, nil, err
	}
	return slots, g, nil
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	began := time.Now()
	slots, g, err := e.pose(ctx, run.Published)
	if err != nil {
		return nil, err
	}
	run.Uncounted(began)
	var sol *engine.Solution
	if e.custom != nil {
		sol, err = e.custom.solve(ctx, run, e.row)
	} else {
		sol, err = e.solveOwn(ctx, run, slots, g)
	}
	if err != nil {
		return nil, err
	}
	c := &sol.Head.Certificate
	c.ErrorBound = new(engine.Finite(*c.ErrorBound * e.stretch()))
	e.track(*c, slots, sol)
	e.present(sol, slots)
	return sol, nil
}

// solveOwn returns the solution on the engine's own graph, in the solver's units.
func (e *Engine) solveOwn(ctx context.Context, run *engine.Run, slots []int32, g *graph.List) (*engine.Solution, error) {
	for slot := range e.Rows.Slots() {
		if e.Rows.Complete(slot) {
			e.solver.SetRow(int(slot), e.row(slot))
		} else {
			e.solver.RemoveRow(int(slot))
		}
	}
	e.solver.SetEdges(g.Edges)
	if g.Order != nil {
		e.solver.SetOrder(g.Order)
	}
	opt := cluster.Options(e.Spec, e.lambda(), run.TimeLeft())
	if err := e.solver.SetOptions(opt); err != nil {
		return nil, err
	}
	res, err := e.solver.Solve(ctx)
	if err != nil {
		return nil, err
	}
	head := models.Head{Lambda: opt.Lambda, Certificate: res.Certificate, Solver: res.Effort}
	if e.Spec.Lambda == nil {
		head.Choice = &models.Choice{Rule: models.ChoiceSpread, Rows: len(slots)}
	}
	return &engine.Solution{Head: head, Partition: cluster.Partition{Solver: e.solver}}, nil
}

// Follow solves again. Where two groups all but touch, the start of a solve can decide
// whether they are one, so the next must start from the same flows as before the restart.
func (e *Engine) Follow(ctx context.Context, u *models.Update, before engine.Published) error {
	run := engine.Start(time.Duration(e.Spec.TimeLimit))
	run.Published = before
	sol, err := e.Solve(ctx, run)
	if err != nil {
		return err
	}
	// The error bound says nothing of another problem, such as a later release might pose.
	theirs, ours := u.Certificate, sol.Head.Certificate
	if theirs.ErrorBound == nil || !reflect.DeepEqual(u.Scale, sol.Head.Scale) || ours.Dual > theirs.Objective || theirs.Dual > ours.Objective {
		return models.Invalidf("version %d is the model of another problem", u.Version)
	}
	e.ErrorBound = max(e.ErrorBound, *theirs.ErrorBound)
	e.detector.Reset(e.ErrorBound)
	return nil
}

// Proof hands over the problem of the last solve.
func (e *Engine) Proof() *models.Proof {
	if e.custom != nil {
		return e.custom.proof()
	}
	return e.solver.Proof(e.Rows.ID)
}
