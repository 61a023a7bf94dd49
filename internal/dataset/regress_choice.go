package dataset

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/solver/regress"
	"github.com/fusestream/fusestream/models"
)

const (
	regressSample = 2000 // the most rows that choose λ
	regressHeld   = 500  // folds are added until so many rows are held out
)

// choose cross-validates multiples of a rule of thumb, by which a row's edges hold
// against the typical pull of a row away from the one model that fits all rows.
// Only a knn graph can place a held-out row; the others keep the rule.
func (e *regressEngine) choose(ctx context.Context, weight float64) (float64, *models.Choice, error) {
	if e.spec.Gamma == nil {
		e.Gamma = e.solver.DefaultGamma(*e.spec.Intercept)
	}
	if e.spec.Lambda != nil {
		return *e.spec.Lambda, nil, nil
	}
	pull := e.solver.Pull(e.Gamma) / 2
	thumb := defaultLambda(pull, e.rows.rows, weight, false)
	var path descent
	if thumb > 0 && e.rows.rows >= fewestToValidate && e.spec.Graph == models.GraphKNN {
		// Values too large for a trial are left for the solve itself to report.
		if err := e.validate(ctx, &path, pull, thumb); err != nil && !errors.Is(err, models.ErrInvalid) {
			return 0, nil, err
		}
	}
	lambda, choice := path.choice(thumb, e.rows.rows)
	return lambda, choice, nil
}

func (e *regressEngine) validate(ctx context.Context, path *descent, pull, thumb float64) error {
	slots := e.rows.shuffled(regressSample)
	var folds []*regressFold
	for len(folds) < foldCount && path.held < regressHeld {
		train, held := splitFold(slots, len(folds))
		f, err := e.newFold(ctx, train, held)
		if err != nil {
			return err
		}
		folds, path.held = append(folds, f), path.held+len(held)
	}
	s := e.spec
	opt := regress.Options{
		Gamma: e.Gamma, Beta: s.Beta, Norm: s.Norm, BetaNorm: s.BetaNorm,
		Method: models.MethodAuto, Tolerance: 1e-3, MaxIterations: 60,
	}
	for _, multiple := range []float64{9, 3, 1, 1. / 3, 1. / 9, 1. / 27, 1. / 81} {
		var miss float64
		for _, f := range folds {
			opt.Lambda = multiple * defaultLambda(pull, f.rows, f.weight, false)
			if _, err := f.solver.Solve(ctx, opt); err != nil {
				return err
			}
			miss = math.Hypot(miss, f.miss())
		}
		if !path.offer(multiple*thumb, miss/math.Sqrt(float64(path.held))*e.scaler().deviation(e.target)) {
			break
		}
	}
	return ctx.Err()
}

// A regressFold is a problem on some rows, and the others with their neighbours in it.
type regressFold struct {
	solver *regress.Solver
	rows   int
	weight float64 // of all edges
	held   []heldRow
}

type heldRow struct {
	sample, weights []float64
	near            []int32
}

func (e *regressEngine) newFold(ctx context.Context, train, held []int32) (*regressFold, error) {
	builder, err := graph.New(e.graphConfig())
	if err != nil {
		return nil, err
	}
	f := &regressFold{solver: regress.New(len(e.terms())), rows: len(train)}
	for i, slot := range train {
		row, point := e.scaled(e.rows.row(slot))
		f.solver.SetRow(int32(i), e.sampleOf(row))
		builder.Set(i, e.rows.ids[slot], point)
	}
	var g graph.List
	if err := builder.Flush(ctx, &g); err != nil {
		return nil, err
	}
	f.weight = g.Weight()
	f.solver.SetEdges(g.Edges)
	for _, slot := range held {
		row, point := e.scaled(e.rows.row(slot))
		near, weights, err := builder.Nearest(ctx, point, e.spec.K)
		if err != nil {
			return nil, err
		}
		if slices.Max(weights) == 0 { // so far off that only the nearest counts
			weights[0] = 1
		}
		f.held = append(f.held, heldRow{slices.Clone(e.sampleOf(row)), slices.Clone(weights), slices.Clone(near)})
	}
	return f, nil
}

// miss returns the norm of the held-out rows' errors, each predicted as predict does.
func (f *regressFold) miss() (norm float64) {
	for _, h := range f.held {
		points := make([][]float64, len(h.near))
		for i, slot := range h.near {
			points[i] = f.solver.X(slot)
		}
		dim := len(h.sample) - 1
		residual := h.sample[dim]
		for i, share := range regress.Median(points, h.weights) {
			residual -= share * floats.Dot(points[i], h.sample[:dim])
		}
		norm = math.Hypot(norm, residual)
	}
	return norm
}
