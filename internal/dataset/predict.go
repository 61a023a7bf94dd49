package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// Predict applies the published model to JSON readings, as new rows. The result
// has the model's head and a row for each reading. The dataset does not change.
func (d *Dataset) Predict(ctx context.Context, payload []byte) (*models.Model, error) {
	return d.PredictFrom(ctx, func(spec models.Spec) (*delta.Batch, error) {
		b, _, err := table.ReadMessage(table.Message{Payload: payload}, table.Options{Spec: spec, Rules: d.rules, Features: spec.Columns})
		return b, err
	})
}

// PredictFrom is Predict for what read returns, given the spec of the columns needed.
func (d *Dataset) PredictFrom(ctx context.Context, read func(models.Spec) (*delta.Batch, error)) (*models.Model, error) {
	head := *d.model.Head()
	spec, err := delta.ToPredict(d.resolved(), d.rows.Features())
	if err != nil {
		return nil, err
	}
	place, err := d.predictor(ctx)
	if err != nil {
		return nil, err
	}
	b, err := read(spec)
	if err != nil {
		return nil, err
	}
	head.Notes = nil
	m := &models.Model{Head: head, Rows: make([]models.Row, b.Len)}
	values := make([]float64, len(d.rows.Columns()))
	from, to := make([]int, len(spec.Columns)), make([]int, len(spec.Columns))
	for c, name := range spec.Columns {
		from[c], to[c] = slices.Index(b.Columns, name), slices.Index(d.rows.Columns(), name)
	}
	for i := range m.Rows {
		id := strconv.Itoa(i + 1)
		if b.IDs != nil {
			id = b.IDs[i]
		}
		if b.Ops != nil && b.Ops[i] != delta.Set {
			return nil, models.Invalidf("row %q has an op, and a prediction changes nothing", id)
		}
		for c, name := range spec.Columns {
			if from[c] < 0 || math.IsNaN(b.Values[i*len(b.Columns)+from[c]]) {
				return nil, models.Invalidf("row %q has no %q, which a prediction needs", id, name)
			}
			values[to[c]] = b.Values[i*len(b.Columns)+from[c]]
		}
		row, err := place(values)
		if err != nil {
			return nil, fmt.Errorf("row %q: %w", id, err)
		}
		if row.Prediction != nil && !(math.Abs(*row.Prediction) <= math.MaxFloat64) {
			return nil, models.Invalidf("row %q: its prediction is too large for a number", id)
		}
		row.ID = id
		m.Rows[i] = row
	}
	return m, nil
}

// predictor returns the function that predicts one row.
func (d *Dataset) predictor(ctx context.Context) (func(values []float64) (models.Row, error), error) {
	head := d.model.Head()
	switch {
	case head.Version == 0 || head.RowCount == 0 && d.model.Clusters() == 0:
		return nil, models.Invalidf("there is no model with rows to predict from")
	case d.owed == drift.ReasonSpec || !slices.Equal(head.Columns, d.rows.Features()):
		return nil, errors.New("the model has not been solved for the new spec yet")
	}
	e := d.engine
	if !d.tracking() {
		fresh, err := d.newEngine()
		if err != nil {
			return nil, err
		}
		e = fresh
	}
	p, ok := e.(engine.Predictor)
	if !ok {
		return nil, models.Invalidf("task %s has no prediction for a new row", head.Task)
	}
	return p.Predict(ctx, d.model, d.tracking())
}
