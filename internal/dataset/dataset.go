// Package dataset is one dataset as a pure state machine: it takes deltas,
// decides whether they call for a solve, solves, and says what changed. It does
// no I/O and reads no clock, so replaying a stream rebuilds its state.
//
// It has three parts. The store holds the rows and knows which changed since the
// last solve. An engine, one for each task, measures their drift and solves. The
// view holds the published model and turns each solution into an update. For a
// small delta, none of them visits the other rows.
package dataset

import (
	"cmp"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Dataset is not safe for concurrent use.
type Dataset struct {
	name  string
	spec  models.Spec
	links []models.Link

	rows   *store
	engine engine // nil until there is something to solve
	view   *view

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
	// lines gives the slot of each line of a file of time series, or none.
	lines []int32
}

// Counts are a dataset's running totals. Late counts readings, Rejected messages.
type Counts struct {
	Solves   uint64 `json:"solves"`
	Skips    uint64 `json:"skips"`
	Rejected uint64 `json:"rejected"`
	Late     uint64 `json:"late"`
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
	Counts
	drift.Measure
}

// New returns an empty dataset. Links are the edges of an `edges` graph.
func New(name string, spec models.Spec, links []models.Link) (*Dataset, error) {
	if err := validate(spec, links); err != nil {
		return nil, err
	}
	d := &Dataset{name: name, spec: spec, links: links, rows: newStore(), view: newView()}
	d.rows.setColumns(spec.Columns, delta.Carried(spec))
	return d, nil
}

func validate(spec models.Spec, links []models.Link) error {
	if spec.Graph == models.GraphEdges && len(links) == 0 {
		return models.Invalidf("graph is edges, and no edges were given: pass a file of from,to,weight with --edges")
	}
	if len(links) > 0 {
		if spec.Graph = cmp.Or(spec.Graph, models.GraphEdges); spec.Graph != models.GraphEdges {
			return models.Invalidf("edges were given, and graph is %s: leave out one or the other", spec.Graph)
		}
	}
	if err := spec.Validate(); err != nil {
		return err
	}
	if _, err := groupsOf(spec, spec.Columns); err != nil {
		return err
	}
	// Whatever an engine would refuse is refused now, not at the first solve.
	trial := Dataset{spec: spec, links: links, rows: newStore()}
	if err := trial.checkSize(0, len(spec.Columns)+len(delta.Carried(spec))); err != nil {
		return err
	}
	trial.rows.setColumns([]string{"x"}, delta.Carried(spec))
	_, err := trial.newEngine()
	return err
}

// Spec returns the spec as it was given.
func (d *Dataset) Spec() models.Spec { return d.spec }

// Model returns the published model, with its rows and clusters
// sorted, or nil before the first. Its vectors are shared and must not be changed.
func (d *Dataset) Model() *models.Model {
	if d.view.head.Version == 0 {
		return nil
	}
	m := d.view.model(d.rows)
	m.SortRows()
	return m
}

// Status returns the dataset's counts and drift.
func (d *Dataset) Status() Status {
	return Status{
		Rows: d.rows.rows, Incomplete: d.rows.incomplete, Columns: d.rows.features(),
		Clusters: len(d.view.byID), Applied: d.applied,
		Version: d.view.head.Version, Seq: d.view.head.Seq,
		Counts: d.counts, Measure: d.measure(),
	}
}
