package regress

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/network"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/solver/regress"
	"github.com/fusestream/fusestream/models"
)

const (
	sampleSize = 2000 // the most rows that choose λ: more change the choice little, and cost many solves
	enoughHeld = 500  // held-out rows that put the error within about 3%
)

// Choose cross-validates multiples of a rule of thumb, by which a row's edges hold
// against the typical pull of a row away from the one model that fits all rows.
// Only a knn graph can place a held-out row; the others keep the rule.
func (e *Engine) Choose(ctx context.Context, run *engine.Run, weight float64) (float64, *models.Choice, error) {
	if e.Spec.Gamma == nil {
		e.Gamma = e.solver.DefaultGamma(*e.Spec.Intercept)
	}
	if e.Spec.Lambda != nil {
		return *e.Spec.Lambda, nil, nil
	}
	pull := e.solver.Pull(e.Gamma)
	thumb := network.BalancingLambda(pull, e.Rows.Len(), weight)
	var path engine.Validation
	if thumb > 0 && e.Rows.Len() >= engine.FewestToValidate && e.Spec.Graph == models.GraphKNN {
		_, err := run.Choose(ctx, func(ctx context.Context) error { return e.validate(ctx, &path, pull, thumb) })
		// Values too large for a trial are left for the solve itself to report.
		if err != nil && !errors.Is(err, models.ErrInvalid) {
			return 0, nil, err
		}
	}
	lambda, choice := path.Choice(thumb, e.Rows.Len())
	return lambda, choice, nil
}

func (e *Engine) validate(ctx context.Context, path *engine.Validation, pull, thumb float64) error {
	slots := engine.Sample(e.Rows, sampleSize)
	var folds []*fold
	for len(folds) < engine.Folds && path.Held < enoughHeld {
		train, held := engine.SplitFold(slots, len(folds))
		f, err := e.newFold(ctx, train, held)
		if err != nil {
			return err
		}
		folds, path.Held = append(folds, f), path.Held+len(held)
	}
	s := e.Spec
	// Held-out errors are good to a few percent, so rough solves rank them as exact ones would.
	opt := regress.Options{
		Gamma: e.Gamma, Beta: s.Beta, Norm: s.Norm, BetaNorm: s.BetaNorm,
		Method: models.MethodAuto, Tolerance: 1e-3, MaxIterations: 60,
	}
	for _, multiple := range []float64{9, 3, 1, 1. / 3, 1. / 9, 1. / 27, 1. / 81} {
		var miss float64
		for _, f := range folds {
			opt.Lambda = multiple * network.BalancingLambda(pull, f.rows, f.weight)
			if _, err := f.solver.Solve(ctx, opt); err != nil {
				return err
			}
			miss = math.Hypot(miss, f.miss())
		}
		if !path.Offer(multiple*thumb, miss/math.Sqrt(float64(path.Held))*e.Scaler().Unit(e.target)) {
			break
		}
	}
	return ctx.Err()
}

// A fold is a problem on some rows, and the others with their neighbours in it.
type fold struct {
	solver *regress.Solver
	rows   int
	weight float64 // of all edges
	held   []heldRow
}

type heldRow struct {
	sample, weights []float64
	near            []int32
}

func (e *Engine) newFold(ctx context.Context, train, held []int32) (*fold, error) {
	builder, err := graph.New(e.GraphConfig())
	if err != nil {
		return nil, err
	}
	f := &fold{solver: regress.New(len(e.terms())), rows: len(train)}
	for i, slot := range train {
		row, point := e.Scaled(e.Rows.Row(slot))
		f.solver.SetRow(int32(i), e.sampleOf(row))
		builder.Set(i, e.Rows.ID(slot), point)
	}
	var g graph.List
	if err := builder.Flush(ctx, &g); err != nil {
		return nil, err
	}
	f.weight = g.Weight()
	f.solver.SetEdges(g.Edges)
	for _, slot := range held {
		row, point := e.Scaled(e.Rows.Row(slot))
		near, weights, err := e.Nearest(ctx, builder, point)
		if err != nil {
			return nil, err
		}
		f.held = append(f.held, heldRow{slices.Clone(e.sampleOf(row)), slices.Clone(weights), slices.Clone(near)})
	}
	return f, nil
}

// miss returns the norm of the held-out rows' errors, each predicted as Predict does.
func (f *fold) miss() (norm float64) {
	for _, h := range f.held {
		points := make([][]float64, len(h.near))
		for i, slot := range h.near {
			points[i] = f.solver.X(slot)
		}
		dim := len(h.sample) - 1
		norm = math.Hypot(norm, h.sample[dim]-floats.Dot(median(points, points, h.weights), h.sample[:dim]))
	}
	return norm
}
