package dataset

import (
	"context"
	"fmt"

	"github.com/fusestream/fusestream/internal/engine"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

// Adopt takes on an update that was committed after this dataset's checkpoint:
// its rows, cluster ids, version and chosen values. The input is replayed with
// Ingest, before or after. The next Solve is published as a change from the
// adopted model. An update that the dataset already has is passed over.
//
// If the input has been replayed exactly to each update, an engine.Follower goes on as
// if it had solved them. Any other engine has to solve before it can measure drift.
func (d *Dataset) Adopt(u *models.Update) error {
	if u.Version <= d.model.Head().Version {
		return nil
	}
	followed := d.follow(u)
	if err := d.model.Adopt(u, d.rows); err != nil {
		return fmt.Errorf("adopt version %d: %w", u.Version, err)
	}
	if followed {
		d.rows.Settle()
	}
	d.adopted = !followed
	if followed || d.owed != drift.ReasonSpec || (u.Trigger != nil && u.Trigger.Reason == drift.ReasonSpec) {
		d.owed = ""
	}
	d.counts.Solves++
	d.countRegrouped(u)
	return nil
}

// follow takes the engine through the solve that gave u, and reports whether it could.
func (d *Dataset) follow(u *models.Update) bool {
	if d.adopted || u.Seq != d.applied || u.Version != d.model.Head().Version+1 {
		return false
	}
	if d.rows.Len() == 0 {
		d.engine = nil
		return true
	}
	e := d.engine
	if e == nil {
		made, err := d.newEngine()
		if err != nil {
			return false // the next solve reports it
		}
		e = made
	}
	follower, ok := e.(engine.Follower)
	if !ok {
		return false
	}
	d.engine, d.adopted = e, true // until it has followed
	d.rows.Hold()
	return follower.Follow(context.Background(), u, d.model) == nil
}
