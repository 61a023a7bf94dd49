package graphtrend

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// CrossValidate returns the λ, from 1/16 to 16 times DefaultLambda, that best
// predicts hidden rows, and its root mean square error there. An eighth of the rows
// are hidden behind the mean of their neighbours. Of near ties the larger λ wins. The
// error is 0 if there are too few rows to tell.
func (s *Solver) CrossValidate(ctx context.Context) (lambda, rms float64, err error) {
	const (
		fewest = 8    // hidden rows; the error of fewer is mostly chance
		tie    = 1.02 // the rough solves below cannot tell closer errors apart
	)
	lambda = s.DefaultLambda()
	if lambda == 0 || ctx.Err() != nil {
		return 0, 0, ctx.Err()
	}
	trial := *s // a solve replaces the columns, and changes nothing else of the problem
	trial.columns = slices.Clone(s.columns)
	d, rng := s.operator, rand.New(rand.NewPCG(1, 1))
	ly := make([][]float64, len(s.columns))
	for c, col := range s.columns {
		ly[c], trial.columns[c].y = d.perRow(), slices.Clone(col.y)
		d.laplacian(ly[c], col.y)
	}
	var hidden []int
	row := make([]float64, len(s.columns))
	for i := range ly[0] {
		degree := d.degree(i)
		if rng.IntN(8) > 0 || degree == 0 {
			continue
		}
		for c, col := range s.columns {
			row[c] = col.y[i] - ly[c][i]/degree
		}
		trial.SetRow(i, row)
		hidden = append(hidden, i)
	}
	if len(hidden) < fewest {
		return lambda, 0, nil
	}

	least := math.Inf(1)
	for try, last := lambda/16, min(16*lambda, models.MaxMagnitude); try <= last; try *= 4 {
		if _, err := trial.Solve(ctx, Options{Lambda: try, Method: models.MethodAuto, Tolerance: 1e-2, MaxIterations: 1000}); err != nil {
			return 0, 0, err
		}
		var loss float64
		for _, i := range hidden {
			for c, x := range trial.X(row[:0], i) {
				loss = math.Hypot(loss, x-s.columns[c].y[i])
			}
		}
		loss /= math.Sqrt(float64(len(hidden) * len(row)))
		if loss > tie*least {
			break
		}
		lambda, rms, least = try, loss, min(least, loss)
	}
	return lambda, rms, nil
}
