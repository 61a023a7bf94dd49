package dataset

import (
	"context"
	"math"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

// tracking says that the engine's last solution is the published model, so that
// it can measure the drift.
func (d *Dataset) tracking() bool { return d.engine != nil && !d.adopted && d.owed == "" }

// pending says that the data differ from the published model's.
func (d *Dataset) pending() bool {
	if d.adopted {
		return d.changed > d.model.Head().Seq
	}
	return d.rows.Counts().Turnover > 0 || d.rows.Counts().Differing > 0
}

// Dirty reports whether the data or the spec differ from the published model's.
func (d *Dataset) Dirty() bool { return d.owed != "" || d.pending() || d.following() }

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
		m = d.engine.Drift()
	} else if bound := d.model.Head().Certificate.ErrorBound; bound != nil {
		m.Bound = *bound
	}
	return m
}

func (d *Dataset) limits() drift.Limits {
	objective := d.model.Head().Certificate.Objective
	if d.engine == nil {
		return drift.NewLimits(d.spec, objective, 0)
	}
	return d.engine.Limits(objective)
}

func (d *Dataset) change(now time.Time) drift.Change {
	change := drift.Change{Measure: d.measure(), Rows: d.rows.Len(), Pending: d.pending()}
	if change.Pending {
		change.Turnover, change.Waited = d.rows.Counts().Turnover > 0, now.Sub(d.since)
	}
	return change
}

// NeedsTightening reports whether the bound alone asks for a solve, so that Decide
// would try to tighten it.
func (d *Dataset) NeedsTightening(now time.Time) bool {
	return d.tracking() && d.limits().Decide(d.change(now)).Reason == drift.ReasonBound
}

// Decide says whether to solve now. If the bound alone asks for it, Decide tries
// to tighten it, which may visit every edge. A decision not to solve counts as a
// skip if deltas came since the last decision.
func (d *Dataset) Decide(ctx context.Context, now time.Time) drift.Decision {
	limits, change := d.limits(), d.change(now)
	decision := limits.Decide(change)
	switch {
	case d.owed != "":
		decision.Solve, decision.Reason = true, d.owed
	case d.adopted && change.Pending:
		decision.Solve, decision.Reason = true, drift.ReasonRestore
	case !decision.Solve && d.following():
		decision.Solve, decision.Reason = true, drift.ReasonObjects
	case decision.Reason == drift.ReasonBound:
		d.engine.Tighten(ctx, limits.MaxDrift*math.Sqrt(float64(change.Rows)))
		change.Measure = d.measure()
		decision = limits.Decide(change)
	}
	if d.undecided && !decision.Solve {
		d.counts.Skips++
	}
	d.undecided = false
	return decision
}
