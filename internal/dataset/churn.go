package dataset

import "github.com/fusestream/fusestream/models"

const (
	// repeatsPerRow is how many readings a row must have had for its history to mean something.
	repeatsPerRow = 10
	// readingsPerChange sets what counts as churn: a row that changes cluster every fifty
	// readings is mostly following noise, or the time of day.
	readingsPerChange = 50
)

// countRegrouped adds the rows that an update's events move to another cluster.
func (d *Dataset) countRegrouped(u *models.Update) {
	for _, e := range u.Events {
		switch e.Type {
		case models.EventMoved:
			d.counts.Regrouped++
		case models.EventSplit, models.EventMerged:
			d.counts.Regrouped += uint64(len(e.Rows))
		}
	}
}

// halfLifeHint suggests a half-life for repeated, timed readings: in a stream if their
// clusters churn, and in a file, where most of them would count for nothing.
func (d *Dataset) halfLifeHint() []string {
	rows, repeats, changes := uint64(d.rows.Len()), d.rows.Repeats(), d.counts.Regrouped
	churns := changes >= rows && readingsPerChange*changes >= repeats
	if d.spec.HalfLife != "" || d.rows.Frame() != nil || rows == 0 || repeats < repeatsPerRow*rows || !churns && !d.once {
		return nil
	}
	with := d.spec
	with.HalfLife = models.SpanAuto
	switch {
	case with.Validate() != nil:
		return nil
	case d.once:
		return []string{"only the latest reading of each row counts. To group the rows by how they have behaved over time, set half_life, to a duration such as 3d or to auto"}
	default:
		return []string{"rows keep changing cluster, since each is only its latest reading. For groups that hold, set half_life, to a duration such as 3d or to auto"}
	}
}
