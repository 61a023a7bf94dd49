package regress

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/network"
	"github.com/fusestream/fusestream/internal/solver/regress"
	"github.com/fusestream/fusestream/models"
)

// Predict gives a row the model that the penalty would, if the row had no loss:
//
//	x = argmin Σ w_j ‖x − x_j‖₂
func (e *Engine) Predict(ctx context.Context, model engine.Published, current bool) (func([]float64) (models.Row, error), error) {
	return e.Predictor(ctx, model, current, func(values []float64, near network.Neighbourhood) models.Row {
		var published, standard [][]float64
		for _, row := range near.Rows {
			published, standard = append(published, row.X), append(standard, e.units().standardise(row.X))
		}
		x, dim := median(published, standard, near.Weights), e.Rows.Dim()
		y := floats.Dot(x[:dim], values[:dim]) + floats.Sum(x[dim:]) // the intercept, if there is one
		return models.Row{Cluster: near.Cluster, X: x, Prediction: &y}
	})
}

// median returns the weighted median of some points, with distances taken among the
// same points in other units. It is a mix of them, and the same mix in any units.
func median(points, measured [][]float64, weights []float64) []float64 {
	x := make([]float64, len(points[0]))
	for i, share := range regress.Median(measured, weights) {
		floats.AddScaled(x, share, points[i])
	}
	return x
}
