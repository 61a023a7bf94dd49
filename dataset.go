package fusestream

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Dataset keeps a model while its rows change, as the service does: Apply the
// readings, Decide whether the model has drifted too far, and if so Solve. It
// starts no goroutine that outlives a call, and is not safe for concurrent use.
type Dataset struct {
	data   *dataset.Dataset
	reason string // of the last decision since a solve
}

// NewDataset returns a dataset without rows. Edges may be nil, as in a [Problem].
// Unless the spec lists the columns, the first table settles them.
func NewDataset(spec models.Spec, edges []models.Link) (*Dataset, error) {
	data, err := dataset.New("", spec, slices.Clone(edges))
	if err != nil {
		return nil, err
	}
	return &Dataset{data: data}, nil
}

// Apply takes in all of a table, or none of it after an error. A reading sets the
// cells that it has in the row of its id, or adds a row if it has no id. In a trend
// in time it extends its series. An image is the next frame.
func (d *Dataset) Apply(t *Table) error {
	if t == nil {
		return errNoTable
	}
	status := d.data.Status()
	if t.image != nil {
		return d.data.Ingest(status.Applied+1, time.Now(), t.image, "")
	}
	b := t.batch
	if b.Numbered {
		b.IDs = nil
	}
	if err := b.CheckColumns(d.Spec(), status.Columns); err != nil {
		return err
	}
	return d.data.Apply(status.Applied+1, time.Now(), &b)
}

// Delete removes rows, or whole series of a trend in time. It passes over unknown ids.
func (d *Dataset) Delete(ids ...string) error {
	b := delta.Batch{Len: len(ids), IDs: ids, Ops: slices.Repeat([]delta.Op{delta.Delete}, len(ids))}
	return d.Apply(&Table{batch: b})
}

// Decide says whether the rows have changed enough to solve again, and why. The
// spec's trigger and limits set what is enough; by default a change waits no more
// than a minute, so call Decide now and then even if no readings come.
func (d *Dataset) Decide(ctx context.Context) drift.Decision {
	decision := d.data.Decide(ctx, time.Now())
	d.reason = decision.Reason
	return decision
}

// Solve makes the next version of the model, starting from the last, and returns
// what changed. It needs no Decide before it. After an error the model is as it was.
func (d *Dataset) Solve(ctx context.Context) (*models.Update, error) {
	reason := cmp.Or(d.reason, drift.ReasonFresh)
	d.reason = ""
	return d.data.Solve(ctx, reason)
}

// Model returns the model of the last Solve, or nil before the first. Its rows are
// in order of id. Its vectors are shared, and must not be changed.
func (d *Dataset) Model() *models.Model { return d.data.Model() }

// Readings returns a copy of the complete rows, which may be newer than the model.
func (d *Dataset) Readings() *models.Readings { return d.data.Readings() }

// Predict applies the model to new rows, which need no target, and does not add
// them. The result has a row for each reading, in order: its cluster, its
// prediction, or both. A trend, or a graph other than knn, cannot predict.
func (d *Dataset) Predict(ctx context.Context, t *Table) (*models.Model, error) {
	if t == nil {
		return nil, errNoTable
	}
	return d.data.PredictFrom(ctx, func(models.Spec) (*delta.Batch, error) { return &t.batch, nil })
}

// Spec returns the spec as it was given.
func (d *Dataset) Spec() models.Spec { return d.data.Spec() }

// Reconfigure replaces the spec, and keeps the rows for the next Solve. Nil edges
// keep the old ones, unless the spec names another graph. After an error nothing
// has changed.
func (d *Dataset) Reconfigure(spec models.Spec, edges []models.Link) error {
	return d.data.Reconfigure(spec, slices.Clone(edges))
}

// Save writes the whole dataset: its spec, rows, model and the solver's state.
func (d *Dataset) Save(w io.Writer) error { return d.data.Encode(w) }

// Load reads what Save wrote, and refuses it if it is damaged.
func Load(r io.Reader) (*Dataset, error) {
	data, err := dataset.Decode(r)
	if err != nil {
		return nil, err
	}
	return &Dataset{data: data}, nil
}
