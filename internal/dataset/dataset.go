// Package dataset is one dataset as a state machine: it takes deltas, decides whether
// they call for a solve, solves, and says what changed. It does no I/O, and only a
// solve reads the clock, so replaying a stream rebuilds its rows.
//
// A delta passes through three parts. Package rows holds the readings and knows which
// changed since the last solve. An engine measures their drift and solves. Package
// published turns each solution into an update. For a small delta, none of them
// visits the other rows.
package dataset

import (
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset/published"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Dataset is not safe for concurrent use.
type Dataset struct {
	name string
	*settings
	// rules say how deltas are read, and guesses what was assumed in reading them.
	rules   delta.Rules
	guesses []string

	rows   *rows.Store
	engine engine.Engine // nil until there is something to solve
	model  *published.Model

	applied   uint64    // the last sequence dealt with
	changed   uint64    // the last that changed a row of the model
	since     time.Time // when the data began to differ from the model's
	undecided bool      // deltas came since the last Decide
	counts    Counts

	// owed is the reason for a solve that is due whatever the drift: the spec
	// changed, or a solve was interrupted.
	owed string
	// adopted says that the published model did not come from this engine.
	adopted bool
	// once says that the dataset is a file, to be solved one time.
	once bool
	// budget is nil unless a worker has set one.
	budget Budget
}

// Counts are a dataset's running totals. Late counts readings, Rejected messages.
type Counts struct {
	Solves   uint64 `json:"solves"`
	Skips    uint64 `json:"skips"`
	Rejected uint64 `json:"rejected"`
	Late     uint64 `json:"late"`
	// Regrouped counts the times that a row has changed cluster.
	Regrouped uint64 `json:"regrouped,omitempty"`
}

// A Status is a dataset's state in a few numbers.
type Status struct {
	Rows       int      `json:"rows"`
	Incomplete int      `json:"incomplete"`
	Columns    []string `json:"columns"`
	Clusters   int      `json:"clusters"`
	Applied    uint64   `json:"applied"`
	Version    uint64   `json:"version"`
	Seq        uint64   `json:"seq"` // of the published model
	// Notes tell of readings that were not taken as their senders meant, and name the rows.
	// They also say what was guessed in reading deltas.
	Notes []string    `json:"notes,omitempty"`
	Rules delta.Rules `json:"rules,omitempty"`
	Counts
	drift.Measure
}

// New returns an empty dataset. Links are the edges of an `edges` graph.
func New(name string, spec models.Spec, links []models.Link) (*Dataset, error) {
	if err := validate(spec, links); err != nil {
		return nil, err
	}
	d := &Dataset{name: name, settings: newSettings(spec, links), rules: delta.CurrentRules, rows: rows.NewStore(), model: published.New()}
	d.rows.SetColumns(spec.Columns, delta.Carried(spec))
	return d, nil
}

// Spec returns the spec as it was given.
func (d *Dataset) Spec() models.Spec { return d.spec }

// Model returns the published model, with its rows and clusters
// sorted, or nil before the first. Its vectors are shared and must not be changed.
func (d *Dataset) Model() *models.Model {
	if d.model.Head().Version == 0 {
		return nil
	}
	m := d.model.Snapshot(&d.rows.Table, d.rows.All)
	m.SortRows()
	return m
}

// Readings returns a copy of the complete rows.
func (d *Dataset) Readings() *models.Readings {
	s := d.rows
	r := &models.Readings{
		Format: models.Format, Seq: d.applied, Columns: slices.Clone(s.Columns()), Position: d.spec.Position,
		IDs: make([]string, 0, s.Len()), Values: make([]float64, 0, s.Len()*len(s.Columns())),
	}
	for slot := range s.Live {
		r.IDs, r.Values = append(r.IDs, s.ID(slot)), append(r.Values, s.Row(slot)...)
	}
	return r
}

// Status returns the dataset's counts and drift.
func (d *Dataset) Status() Status {
	return Status{
		Rows: d.rows.Len(), Incomplete: d.rows.Counts().Incomplete, Columns: d.rows.Features(),
		Clusters: d.model.Clusters(), Applied: d.applied,
		Version: d.model.Head().Version, Seq: d.model.Head().Seq,
		Notes: slices.Concat(d.guesses, d.rows.Notes()), Rules: d.rules, Counts: d.counts, Measure: d.measure(),
	}
}
