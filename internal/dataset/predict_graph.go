package dataset

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/regress"
	"github.com/fusestream/fusestream/models"
)

func (n *network) standIn(v *view) error {
	if n.Scale = v.head.Scale; n.Scale != nil && !n.scaler().fits(len(n.rows.columns)) {
		return errors.New("the model's scale does not fit the columns")
	}
	if v.head.Phi > 0 {
		n.Phi = new(v.head.Phi)
	}
	if err := n.newBuilder(); err != nil {
		return err
	}
	for slot := range n.rows.live {
		if v.clusterOf(slot) != none {
			_, point := n.scaled(n.rows.row(slot))
			n.builder.Set(int(slot), n.rows.ids[slot], point)
		}
	}
	return nil
}

// neighbours returns the published rows that a new row would be joined to, the
// weights of those edges, and the cluster that has the most weight among them.
func (n *network) neighbours(ctx context.Context, v *view, values []float64) (rows []models.Row, weights []float64, cluster int, err error) {
	_, point := n.scaled(values)
	slots, weights, err := n.builder.Nearest(ctx, point, n.spec.K)
	if err != nil {
		return nil, nil, 0, err
	}
	if len(slots) == 0 {
		return nil, nil, 0, errors.New("the model's rows are gone, and it has not been solved again yet")
	}
	if slices.Max(weights) == 0 { // so far off that only the nearest counts
		weights[0] = 1
	}
	votes := map[int]float64{}
	for i, slot := range slots {
		row := v.row(slot, n.rows)
		rows = append(rows, row)
		if votes[row.Cluster] += weights[i]; i == 0 || votes[row.Cluster] > votes[cluster] {
			cluster = row.Cluster
		}
	}
	return rows, weights, cluster, nil
}

func (e *clusterEngine) predict(ctx context.Context, v *view, values []float64) (models.Row, error) {
	_, _, cluster, err := e.neighbours(ctx, v, values)
	if err != nil {
		return models.Row{}, err
	}
	c := v.clusters[v.byID[cluster]]
	return models.Row{Cluster: cluster, X: c.Center, Outlier: c.Outlier}, nil
}

// predict gives a row the model that the penalty would, if the row had no loss:
//
//	x = argmin Σ w_j ‖x − x_j‖₂
func (e *regressEngine) predict(ctx context.Context, v *view, values []float64) (models.Row, error) {
	rows, weights, cluster, err := e.neighbours(ctx, v, values)
	if err != nil {
		return models.Row{}, err
	}
	points := make([][]float64, len(rows))
	for i, row := range rows {
		points[i] = e.units().standardise(row.X)
	}
	// The median is a mix of the points, and the same mix in any units.
	x := make([]float64, len(rows[0].X))
	for i, share := range regress.Median(points, weights) {
		floats.AddScaled(x, share, rows[i].X)
	}
	return models.Row{Cluster: cluster, X: x, Prediction: new(apply(x, values[:e.rows.dim]))}, nil
}
