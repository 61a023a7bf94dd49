package lasso

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/solver/lasso"
	"github.com/fusestream/fusestream/models"
)

const (
	sampleSize = 5000 // the most rows that choose λ: their held-out error is good to 1%
	halvings   = 24   // seven orders of magnitude, past which the penalty does nothing
)

// A fold is the loss of some rows, the others, and the last fit.
type fold struct {
	loss *lasso.Loss
	rows int
	held []int32
	last lasso.Iterate
}

func (e *Engine) newFold(train, held []int32) *fold {
	f := &fold{rows: len(train), held: held}
	if 2*len(train) < e.Rows.Dim() {
		f.loss = lasso.NewLoss(func(yield func([]float64) bool) {
			for _, slot := range train {
				if !yield(e.Rows.Row(slot)) {
					return
				}
			}
		}, e.units(), *e.Spec.Intercept)
		return f
	}
	moments := lasso.NewMoments(e.Rows.Dim(), *e.Spec.Intercept)
	for _, slot := range train {
		moments.Add(e.Rows.Row(slot))
	}
	f.loss = moments.Loss(e.units())
	return f
}

// choose sets λ by cross-validation or, with too few rows, by a rule of thumb.
func (e *Engine) choose(ctx context.Context, run *engine.Run, loss *lasso.Loss) error {
	var path engine.Validation
	if e.Rows.Len() >= engine.FewestToValidate && e.Rows.Dim() > 1 && loss.Pull() > 0 {
		_, err := run.Choose(ctx, func(ctx context.Context) error { return e.validate(ctx, &path, loss) })
		if err != nil {
			return err
		}
	}
	e.Lambda, e.Choice = path.Choice(defaultLambda(loss), e.Rows.Len())
	return nil
}

// validate halves λ from a value that ties most columns. λ has to hold against the
// noise in Aᵀy, so a fold of m rows in n is given λ √(m/n).
func (e *Engine) validate(ctx context.Context, path *engine.Validation, loss *lasso.Loss) error {
	n, dim, units := e.Rows.Len(), e.Rows.Dim(), e.units()
	slots := engine.Sample(e.Rows, sampleSize)
	path.Held = len(slots)
	var folds []*fold
	for k := range engine.Folds {
		if err := ctx.Err(); err != nil {
			return err
		}
		folds = append(folds, e.newFold(engine.SplitFold(slots, k)))
	}
	// Rough solves rank the held-out errors as exact ones would.
	opt := lasso.Options{Gamma: e.gamma(), Method: models.MethodAuto, Tolerance: 1e-4, MaxIterations: 300}
	for step := range halvings {
		lambda, miss := math.Ldexp(loss.Pull()*math.Sqrt(float64(dim)), -step), 0.0
		for _, f := range folds {
			opt.Lambda = lambda * math.Sqrt(float64(f.rows)/float64(n))
			res, err := lasso.Solve(ctx, f.loss, opt, f.last)
			if err != nil {
				return err
			}
			f.last = res.Iterate
			x, centred := floats.DivTo(make([]float64, dim), res.X, units), make([]float64, dim+1)
			for _, slot := range f.held {
				floats.SubTo(centred, e.Rows.Row(slot), f.loss.Mean)
				miss = math.Hypot(miss, centred[dim]-floats.Dot(centred[:dim], x))
			}
		}
		if !path.Offer(lambda, miss/math.Sqrt(float64(len(slots)))) {
			break
		}
	}
	return nil
}
