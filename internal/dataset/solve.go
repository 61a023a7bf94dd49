package dataset

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// Solve publishes the next version and returns what changed, which the dataset
// will not touch again. After an error, a cancellation included, the published
// model and the rows are as they were, and Decide asks for the solve again.
func (d *Dataset) Solve(ctx context.Context, reason string) (*models.Update, error) {
	m := d.measure()
	sol, err := d.solve(ctx)
	if err != nil {
		d.owed = cmp.Or(d.owed, reason, drift.ReasonFresh)
		return nil, err
	}
	sol.Head.Dataset, sol.Head.Version, sol.Head.Seq = d.name, d.model.Head().Version+1, d.applied
	sol.Head.Trigger = &models.Trigger{Reason: reason, DeltaF: m.DeltaF, Bound: m.Bound}
	u := d.model.Publish(sol, &d.rows.Table)
	d.rows.Settle()
	d.owed, d.adopted, d.undecided = "", false, false
	d.counts.Solves++
	d.countRegrouped(u)
	return u, nil
}

func (d *Dataset) solve(ctx context.Context) (*engine.Solution, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	spec := d.resolved()
	run := engine.Start(time.Duration(spec.TimeLimit))
	run.Whole, run.Published = d.adopted || d.owed != "", d.model
	sol, err := d.runEngine(ctx, run)
	if err != nil {
		return nil, err
	}
	sol.All = sol.All || run.Whole
	if sol.Head.Time == nil {
		sol.Head.Time = cmp.Or(d.rows.Latest(), d.model.Head().Time)
	}
	sol.Head.Dated = d.rows.Dated()
	sol.Head.Solver.Name = cmp.Or(sol.Head.Solver.Name, spec.Solver)
	run.Finish(&sol.Head)
	sol.Head.Format, sol.Head.Task, sol.Head.Order = models.Format, spec.Task, spec.Order
	sol.Head.Notes = slices.Concat(sol.Head.Notes, d.hints(), d.halfLifeHint())
	sol.Head.Columns, sol.Head.Frame = append([]string{}, d.rows.Features()...), d.rows.Frame()
	return sol, nil
}

func (d *Dataset) runEngine(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	if d.rows.Len() == 0 {
		d.engine = nil
		sol := &engine.Solution{All: true}
		sol.Head.Certificate = models.Certify(models.StatusOptimal, 0, 0, 1)
		if d.spec.Lambda != nil {
			sol.Head.Lambda = *d.spec.Lambda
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
	if d.adopted && d.owed != drift.ReasonSpec {
		d.engine.Adopt(d.model.Head())
	}
	d.rows.Hold()
	return d.engine.Solve(ctx, run)
}
