package dataset

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// SolvePath solves the readings of one file at each λ in turn, on one graph and
// each warm from the last, and hands emit the models as SolveBatch would give
// them. A cluster keeps its id along the path. Without lambdas it takes a
// geometric grid: for a clustering, from the first merges to the last, which it
// reports as LambdaMax; for a trend in time, up to the LambdaMax that leaves no
// knots; else around the spec's λ, or the chosen one.
func SolvePath(ctx context.Context, spec models.Spec, links []models.Link, b *delta.Batch, lambdas []float64, emit func(*models.Model) error) error {
	if spec.Clusters != 0 {
		return models.Invalidf("a path tries many λ, so it takes no clusters: leave that out, or use solve")
	}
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
	var top *float64
	if len(lambdas) == 0 && spec.Lambda == nil {
		tree, err := d.tree(ctx)
		if err != nil && !errors.Is(err, errNoTree) {
			return err
		}
		if err == nil {
			top, lambdas = &tree.LambdaMax, gridOver(tree)
		}
	}
	if len(lambdas) == 0 {
		centre, err := d.ownLambda(ctx)
		if err != nil {
			return err
		}
		lambdas = gridAround(centre)
		if bounded, ok := d.engine.(engine.Bounded); ok && spec.Lambda == nil {
			plain, err := bounded.LambdaMax(ctx)
			if err != nil {
				return err
			}
			top, lambdas = &plain, gridUpTo(plain, lambdas[0])
		}
	}
	for _, lambda := range lambdas {
		spec.Lambda = &lambda
		if err := d.Reconfigure(spec, links); err != nil {
			return err
		}
		if _, err := d.Solve(ctx, drift.ReasonSpec); err != nil {
			return err
		}
		m := d.fileModel()
		m.Version, m.Trigger, m.ChosenAt, m.LambdaMax = 0, nil, 0, top
		m.Notes = slices.Concat(m.Notes, leftOut)
		if err := emit(m); err != nil {
			return err
		}
	}
	return nil
}

// ownLambda returns the λ that a solve would use. The graph is kept.
func (d *Dataset) ownLambda(ctx context.Context) (float64, error) {
	if d.spec.Lambda != nil {
		return *d.spec.Lambda, nil
	}
	sol, err := d.solve(ctx)
	if err != nil {
		return 0, err
	}
	d.rows.Settle()
	return sol.Head.Lambda, nil
}

// gridAround doubles from centre / 64 to 16 centre.
func gridAround(centre float64) (lambdas []float64) {
	for k := -6; k <= 4; k++ {
		lambdas = append(lambdas, math.Ldexp(centre, k))
	}
	return slices.Compact(lambdas) // a centre of 0 has no grid
}

// gridUpTo rises from about low to just past top, by doubling, or faster if that would take
// too many solves.
func gridUpTo(top, low float64) (lambdas []float64) {
	const (
		past  = 1.01 // at the top itself, rounding decides whether there is a knot
		least = 6    // steps
		most  = 20
	)
	if top == 0 {
		return []float64{0}
	}
	doublings := float64(most)
	if low > 0 {
		doublings = max(math.Ceil(math.Log2(top/low)), least)
	}
	steps := min(doublings, most)
	for k := steps; k >= 0; k-- {
		lambdas = append(lambdas, min(past*top*math.Exp2(-k*doublings/steps), models.MaxMagnitude))
	}
	return lambdas
}

// gridOver doubles up to just past the tree's top, from its lower quartile of merges.
func gridOver(t *models.Tree) []float64 {
	const (
		past = 1.01 // λ_max is good to about 0.1%
		most = 24   // doublings: seven orders of magnitude
	)
	lambdas := []float64{min(past*t.LambdaMax, models.MaxMagnitude)}
	if t.LambdaMax == 0 {
		return lambdas
	}
	for low := t.Merges[len(t.Merges)/4].Lambda; lambdas[0] > low && len(lambdas) < most; {
		lambdas = slices.Insert(lambdas, 0, lambdas[0]/2)
	}
	return lambdas
}
