package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A predictor is an engine that can place a new row among the published ones.
type predictor interface {
	// predict returns the cluster and the x of a row with the stored columns.
	predict(ctx context.Context, v *view, values []float64) (models.Row, error)
	// standIn readies a new engine to predict from a model that it did not solve.
	standIn(v *view) error
}

// Predict applies the published model to JSON readings, as new rows. The result
// has the model's head and a row for each reading. The dataset does not change.
func (d *Dataset) Predict(ctx context.Context, payload []byte) (*models.Model, error) {
	head := d.view.head
	spec, err := delta.ToPredict(d.resolved(), d.rows.features())
	if err != nil {
		return nil, err
	}
	place, err := d.placer(ctx)
	if err != nil {
		return nil, err
	}
	b, err := delta.Decode(payload, spec)
	if err != nil {
		return nil, err
	}
	head.Notes = nil
	m := &models.Model{Head: head, Rows: make([]models.Row, b.Len)}
	values := make([]float64, len(d.rows.columns))
	from, to := make([]int, len(spec.Columns)), make([]int, len(spec.Columns))
	for c, name := range spec.Columns {
		from[c], to[c] = slices.Index(b.Columns, name), slices.Index(d.rows.columns, name)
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

// placer returns the function that predicts one row.
func (d *Dataset) placer(ctx context.Context) (func(values []float64) (models.Row, error), error) {
	head := &d.view.head
	switch {
	case head.Version == 0 || len(head.Coefficients) == 0 && len(d.view.byID) == 0:
		return nil, models.Invalidf("there is no model with rows to predict from")
	case d.owed == ReasonSpec || !slices.Equal(head.Columns, d.rows.features()):
		return nil, errors.New("the model has not been solved for the new spec yet")
	case len(head.Coefficients) > 0:
		model := slices.Clone(head.Coefficients)
		if head.Intercept != nil {
			model = append(model, *head.Intercept)
		}
		return func(values []float64) (models.Row, error) {
			return models.Row{Prediction: new(apply(model, values[:d.rows.dim]))}, nil
		}, nil
	}
	e, err := d.engine, error(nil)
	if !d.tracking() {
		if e, err = d.newEngine(); err != nil {
			return nil, err
		}
	}
	p, ok := e.(predictor)
	if !ok {
		return nil, models.Invalidf("task %s has no prediction for a new row", head.Task)
	}
	if !d.tracking() {
		err = p.standIn(d.view)
	}
	return func(values []float64) (models.Row, error) { return p.predict(ctx, d.view, values) }, err
}

// apply evaluates a linear model, whose one value more is an intercept.
func apply(model, features []float64) (y float64) {
	for k, a := range features {
		y += model[k] * a
	}
	if len(model) > len(features) {
		y += model[len(features)]
	}
	return y
}
