package dataset

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

// The reasons to solve, beyond those of package drift.
const (
	ReasonFresh   = "fresh"   // someone asked
	ReasonSpec    = "spec"    // the spec changed
	ReasonRestore = "restore" // the drift from an adopted model cannot be measured
)

// pending says that the data differ from the published model's.
func (d *Dataset) pending() bool {
	if d.adopted {
		return d.changed > d.view.head.Seq
	}
	return d.rows.turnover > 0 || d.rows.differing > 0
}

// Dirty reports whether the data or the spec differ from the published model's.
func (d *Dataset) Dirty() bool { return d.owed != "" || d.pending() }

// Due returns when max_age would call for a solve, if it would.
func (d *Dataset) Due() (time.Time, bool) {
	limits := d.limits()
	if !d.pending() || limits.Rule == models.RuleDeltaF {
		return time.Time{}, false
	}
	return d.since.Add(time.Duration(limits.MaxAge)), true
}

func (d *Dataset) measure() (m drift.Measure) {
	if d.engine != nil && !d.adopted {
		m, _ = d.engine.drift()
	} else if bound := d.view.head.Certificate.ErrorBound; bound != nil {
		m.Bound = *bound
	}
	return m
}

func (d *Dataset) limits() drift.Limits {
	var spread float64
	if d.engine != nil {
		_, spread = d.engine.drift()
	}
	limits := drift.NewLimits(d.spec, d.view.head.Certificate.Objective, spread)
	// An engine's bound may have other units than its spread.
	if e, ok := d.engine.(interface{ boundOf(float64) float64 }); ok && d.spec.MaxDrift == nil {
		limits.MaxDrift = e.boundOf(limits.MaxDrift)
	}
	return limits
}

func (d *Dataset) change(now time.Time) drift.Change {
	change := drift.Change{Measure: d.measure(), Rows: d.rows.rows, Pending: d.pending()}
	if change.Pending {
		change.Turnover, change.Waited = d.rows.turnover > 0, now.Sub(d.since)
	}
	return change
}

// NeedsLook reports whether the bound alone asks for a solve, so that Decide
// would turn to a second look.
func (d *Dataset) NeedsLook(now time.Time) bool {
	return d.tracking() && d.limits().Decide(d.change(now)).Reason == drift.ReasonBound
}

// Decide says whether to solve now. If the bound alone asks for it, Decide takes
// a second look, which visits every edge. A decision not to solve counts as a
// skip if deltas came since the last decision.
func (d *Dataset) Decide(ctx context.Context, now time.Time) drift.Decision {
	limits, change := d.limits(), d.change(now)
	decision := limits.Decide(change)
	switch {
	case d.owed != "":
		decision.Solve, decision.Reason = true, d.owed
	case d.adopted && change.Pending:
		decision.Solve, decision.Reason = true, ReasonRestore
	case decision.Reason == drift.ReasonBound:
		d.engine.look(ctx, limits.MaxDrift*math.Sqrt(float64(change.Rows)))
		change.Measure = d.measure()
		decision = limits.Decide(change)
	}
	if d.undecided && !decision.Solve {
		d.counts.Skips++
	}
	d.undecided = false
	return decision
}

// Solve publishes the next version and returns what changed, which the dataset
// will not touch again. After an error, a cancellation included, the published
// model and the rows are as they were, and Decide asks for the solve again.
func (d *Dataset) Solve(ctx context.Context, reason string) (*models.Update, error) {
	m := d.measure()
	sol, err := d.solve(ctx)
	if err != nil {
		d.owed = cmp.Or(d.owed, reason, ReasonFresh)
		return nil, err
	}
	sol.head.Dataset, sol.head.Version, sol.head.Seq = d.name, d.view.head.Version+1, d.applied
	sol.head.Trigger = &models.Trigger{Reason: reason, DeltaF: m.DeltaF, Bound: m.Bound}
	u := d.view.publish(sol, d.rows)
	d.rows.settle()
	d.owed, d.adopted, d.undecided = "", false, false
	d.counts.Solves++
	return u, nil
}

func (d *Dataset) solve(ctx context.Context) (*solution, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	sol, err := d.runEngine(ctx)
	if err != nil {
		return nil, err
	}
	if sol.marks == nil { // else they cover only the series that the engine found stale
		sol.all = sol.all || d.adopted || d.owed != ""
	}
	spec := d.resolved()
	sol.head.Format, sol.head.Task, sol.head.Order = models.Format, spec.Task, spec.Order
	sol.head.Notes = append(slices.Clip(sol.head.Notes), d.hints()...)
	sol.head.Columns, sol.head.Frame = append([]string{}, d.rows.features()...), d.rows.frame
	return sol, nil
}

func (d *Dataset) runEngine(ctx context.Context) (*solution, error) {
	if d.rows.rows == 0 {
		d.engine = nil
		sol := &solution{all: true}
		sol.head.Certificate = models.Certify(models.StatusOptimal, 0, 0, 1)
		sol.head.Solver.Name = d.resolved().Solver
		if d.spec.Lambda != nil {
			sol.head.Lambda = *d.spec.Lambda
		}
		return sol, nil
	}
	if d.engine == nil {
		e, err := d.newEngine()
		if err != nil {
			return nil, err
		}
		d.engine = e
	}
	if d.adopted && d.owed != ReasonSpec {
		d.engine.adopt(&d.view.head)
	}
	d.rows.hold()
	return d.engine.solve(ctx)
}
