package dataset

import (
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/delta"
	"github.com/fusestream/fusestream/models"
)

// SolvePath solves the readings of one file at each λ in turn, on one graph and
// each warm from the last, and hands emit the models as SolveBatch would give
// them. A cluster keeps its id along the path. Without lambdas it takes a
// geometric grid around the spec's λ, or the default one.
func SolvePath(ctx context.Context, spec models.Spec, links []models.Link, b *delta.Batch, lambdas []float64, emit func(*models.Model) error) error {
	for _, lambda := range lambdas {
		spec.Lambda = &lambda
		if err := spec.Validate(); err != nil {
			return err
		}
	}
	d, err := loadFile(spec, links, b)
	if err != nil {
		return err
	}
	leftOut := d.leftOut()
	if len(lambdas) == 0 {
		centre, err := d.ownLambda(ctx)
		if err != nil {
			return err
		}
		lambdas = gridAround(centre)
	}
	for _, lambda := range lambdas {
		spec.Lambda = &lambda
		if err := d.Reconfigure(spec, links); err != nil {
			return err
		}
		if _, err := d.Solve(ctx, ReasonSpec); err != nil {
			return err
		}
		m := d.fileModel()
		m.Version, m.Trigger, m.ChosenAt = 0, nil, 0
		m.Notes = slices.Concat(m.Notes, leftOut)
		if err := emit(m); err != nil {
			return err
		}
	}
	return nil
}

// ownLambda returns the λ that a solve would use. An engine chooses it as it
// builds the graph, so the shortest solve reveals it, and the graph is kept.
func (d *Dataset) ownLambda(ctx context.Context) (float64, error) {
	if d.spec.Lambda != nil {
		return *d.spec.Lambda, nil
	}
	d.spec.MaxIterations = 1
	sol, err := d.solve(ctx)
	if err != nil {
		return 0, err
	}
	d.rows.settle()
	return sol.head.Lambda, nil
}

// gridAround doubles from centre / 64 to 16 centre.
func gridAround(centre float64) (lambdas []float64) {
	for k := -6; k <= 4; k++ {
		lambdas = append(lambdas, math.Ldexp(centre, k))
	}
	return slices.Compact(lambdas) // a centre of 0 has no grid
}
