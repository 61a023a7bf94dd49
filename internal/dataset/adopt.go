package dataset

import (
	"fmt"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

// Adopt takes on an update that was committed after this dataset's checkpoint:
// its rows, cluster ids, version and chosen values. The input is replayed with
// Ingest, before or after. The next Solve is published as a change from the
// adopted model. An update that the dataset already has is passed over.
func (d *Dataset) Adopt(u *models.Update) error {
	if u.Version <= d.model.Head().Version {
		return nil
	}
	if err := d.model.Adopt(u, d.rows); err != nil {
		return fmt.Errorf("adopt version %d: %w", u.Version, err)
	}
	d.adopted = true
	if d.owed != drift.ReasonSpec || (u.Trigger != nil && u.Trigger.Reason == drift.ReasonSpec) {
		d.owed = ""
	}
	d.counts.Solves++
	return nil
}
