package dataset

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/lasso"
	"github.com/fusestream/fusestream/models"
)

const (
	lassoSampleSize = 5000 // the most rows that choose λ
	lassoHalvings   = 24
)

// A lassoFold is the loss of some rows, the others, and the last fit.
type lassoFold struct {
	loss *lasso.Loss
	rows int
	held []int32
	last lasso.Iterate
}

func (e *lassoEngine) newFold(train, held []int32) *lassoFold {
	f := &lassoFold{rows: len(train), held: held}
	if 2*len(train) < e.rows.dim {
		f.loss = lasso.NewLoss(func(yield func([]float64) bool) {
			for _, slot := range train {
				if !yield(e.rows.row(slot)) {
					return
				}
			}
		}, e.units(), *e.spec.Intercept)
		return f
	}
	moments := lasso.NewMoments(e.rows.dim, *e.spec.Intercept)
	for _, slot := range train {
		moments.Add(e.rows.row(slot))
	}
	f.loss = moments.Loss(e.units())
	return f
}

// choose cross-validates λ, halving it from a value that ties most columns. λ has
// to hold against the noise in Aᵀy, so a fold of m rows in n is given λ √(m/n).
func (e *lassoEngine) choose(ctx context.Context, loss *lasso.Loss) error {
	var path descent
	n, dim, units := e.rows.rows, e.rows.dim, e.units()
	if n >= fewestToValidate && dim > 1 && loss.Pull() > 0 {
		slots := e.rows.shuffled(lassoSampleSize)
		path.held = len(slots)
		var folds []*lassoFold
		for fold := range foldCount {
			if err := ctx.Err(); err != nil {
				return err
			}
			folds = append(folds, e.newFold(splitFold(slots, fold)))
		}
		opt := lasso.Options{Gamma: e.gamma(), Method: models.MethodAuto, Tolerance: 1e-4, MaxIterations: 300}
		for step := range lassoHalvings {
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
					floats.SubTo(centred, e.rows.row(slot), f.loss.Mean)
					miss = math.Hypot(miss, centred[dim]-floats.Dot(centred[:dim], x))
				}
			}
			if !path.offer(lambda, miss/math.Sqrt(float64(len(slots)))) {
				break
			}
		}
	}
	e.Lambda, e.Choice = path.choice(defaultLassoLambda(loss), n)
	return nil
}
