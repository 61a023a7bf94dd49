package dataset

import (
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// maxGuesses is how many of the latest guesses the status keeps: those of a few kinds of device.
const maxGuesses = 8

// SetRules makes a dataset that has had no delta read them by the rules under which it
// was first created.
func (d *Dataset) SetRules(rules delta.Rules) error {
	if rules < 0 || rules > delta.CurrentRules {
		return models.Invalidf("%w: the dataset reads deltas by rules %d, and this version of Fusestream knows up to %d", ErrFormat, rules, delta.CurrentRules)
	}
	d.rules = rules
	return nil
}

// readMessage reads a delta that is not a frame, for the row that its subject names.
func (d *Dataset) readMessage(row string, payload []byte) (*delta.Batch, []string, error) {
	m := table.Message{Payload: payload, ID: row}
	if d.spec.TimeZone != "" {
		m.Before = d.course
	}
	return table.ReadMessage(m, table.Options{Spec: d.spec, Rules: d.rules, Features: d.rows.Features(), Cells: d.affordableCells()})
}

// course tells how the times of a row or a series have gone.
func (d *Dataset) course(id string) (table.Course, bool) {
	if slots := d.rows.Series(id); len(slots) > 0 {
		last := d.rows.Time(slots[len(slots)-1])
		return table.Course{Last: last, Step: last - d.rows.Time(slots[max(0, len(slots)-2)])}, true
	}
	slot, ok := d.rows.Find(id)
	if !ok || !(d.rows.Time(slot) > 0) {
		return table.Course{}, false
	}
	// A row keeps only its last time. A short step takes a stamp that comes again for the same instant.
	const step = 10 * 60
	return table.Course{Last: d.rows.Time(slot), Step: step}, true
}

func (d *Dataset) noteGuesses(guesses []string) {
	for _, guess := range guesses {
		if !slices.Contains(d.guesses, guess) {
			d.guesses = append(d.guesses[max(0, len(d.guesses)+1-maxGuesses):], guess)
		}
	}
}

// CheckNames refuses a spec that names columns that no delta could carry. It is for new
// specs alone: one that is stored must still open.
func CheckNames(spec models.Spec) error {
	names := slices.Concat(delta.IDParts(spec.ID), []string{spec.Time}, spec.Columns, delta.Carried(spec), spec.Ignore, spec.Pivot)
	if i := slices.IndexFunc(names, func(name string) bool { return len(name) > delta.MaxID }); i >= 0 {
		return models.Invalidf("spec: the column's name %.40q… has %d bytes: the limit is %d", names[i], len(names[i]), delta.MaxID)
	}
	if len(names) > delta.MaxKeys || len(spec.Missing) > maxSentinels {
		return models.Invalidf("spec: it may name up to %d columns, and %d values as missing", delta.MaxKeys, maxSentinels)
	}
	return nil
}

// maxSentinels bounds the values that each cell is compared with.
const maxSentinels = 64
