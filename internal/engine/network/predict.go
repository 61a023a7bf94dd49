package network

import (
	"context"
	"errors"
	"slices"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// A Neighbourhood is where a new row would lie in a model.
type Neighbourhood struct {
	Rows    []models.Row // that it would be joined to
	Weights []float64    // of those edges
	Cluster int          // which has the most weight among them
}

// Predictor does the work of engine.Predictor, for an engine that can answer for a
// row from its neighbourhood.
func (n *Network) Predictor(ctx context.Context, model engine.Published, current bool,
	answer func(values []float64, near Neighbourhood) models.Row,
) (func([]float64) (models.Row, error), error) {
	if !current {
		if err := n.indexModel(model); err != nil {
			return nil, err
		}
	}
	return func(values []float64) (models.Row, error) {
		near, err := n.neighbourhood(ctx, model, values)
		if err != nil {
			return models.Row{}, err
		}
		return answer(values, near), nil
	}, nil
}

// indexModel gives a new network the scale and the rows of a model that it did not solve.
func (n *Network) indexModel(model engine.Published) error {
	head := model.Head()
	n.Scale = head.Scale
	if n.Scale != nil && !n.Scaler().Fits(len(n.Rows.Columns())) {
		return errors.New("the model's scale does not fit the columns")
	}
	if head.Phi > 0 {
		n.Phi = new(head.Phi)
	}
	if err := n.newBuilder(); err != nil {
		return err
	}
	for slot := range n.Rows.Live {
		if model.Lists(slot) {
			_, point := n.Scaled(n.Rows.Row(slot))
			n.builder.Set(int(slot), n.Rows.ID(slot), point)
		}
	}
	return nil
}

func (n *Network) neighbourhood(ctx context.Context, model engine.Published, values []float64) (near Neighbourhood, err error) {
	_, point := n.Scaled(values)
	slots, weights, err := n.Nearest(ctx, n.builder, point)
	if err != nil {
		return near, err
	}
	near.Weights = weights
	votes := map[int]float64{}
	for i, slot := range slots {
		row := model.Row(slot, n.Rows)
		near.Rows = append(near.Rows, row)
		votes[row.Cluster] += weights[i]
		if i == 0 || votes[row.Cluster] > votes[near.Cluster] {
			near.Cluster = row.Cluster
		}
	}
	return near, nil
}

// Nearest returns the rows of a graph that a point would be joined to, and the
// weights of those edges, which are not all 0.
func (n *Network) Nearest(ctx context.Context, g graph.Builder, point []float64) (slots []int32, weights []float64, err error) {
	slots, weights, err = g.Nearest(ctx, point, n.Spec.K)
	switch {
	case err != nil:
		return nil, nil, err
	case len(slots) == 0:
		return nil, nil, errors.New("the model's rows are gone, and it has not been solved again yet")
	case slices.Max(weights) == 0: // so far off that only the nearest counts
		weights[0] = 1
	}
	return slots, weights, nil
}
