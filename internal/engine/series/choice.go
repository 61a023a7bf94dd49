package series

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart/trend"
)

// choose takes from the data whatever the spec leaves open.
func (e *Engine) choose(ctx context.Context, run *engine.Run) error {
	s := e.Rows
	lambda, scale := e.Lambda, e.Scale
	if e.Spec.Scale == models.ScaleStandard {
		e.Scale = &models.Scaling{}
		for c := range s.Dim() {
			e.t, e.y = s.Column(e.t[:0], e.y[:0], slices.Collect(s.Live), c)
			mean, squares := scatter(e.y)
			sd := 1.0
			if squares > 0 {
				sd = math.Sqrt(squares / float64(len(e.y)))
			}
			e.Scale.Mean, e.Scale.Deviation = append(e.Scale.Mean, mean), append(e.Scale.Deviation, sd)
		}
	}
	if e.Spec.Lambda == nil {
		finished, err := run.Choose(ctx, e.chooseLambda)
		if err != nil {
			e.Scale = scale
			return err
		}
		if !finished && e.Lambda == 0 {
			e.Lambda, e.Choice = e.guessLambda(), nil
		}
	}
	e.ChosenAt, e.stale = s.Len(), e.stale || e.Lambda != lambda || e.Scale != scale
	return nil
}

// chooseLambda judges by a few series, spread evenly over their names.
func (e *Engine) chooseLambda(ctx context.Context) error {
	const columns = 32 // enough to agree on one λ, and each costs about 50 solves
	s, chooser := e.Rows, trend.Chooser{Order: *e.Spec.Order}
	names := s.SeriesNames()
	for i := 0; i < len(names); i += 1 + len(names)*s.Dim()/columns {
		for c := range s.Dim() {
			e.t, e.y = s.Column(e.t[:0], e.y[:0], s.Series(names[i]), c)
			chooser.Add(e.t, e.y, e.Scaler().Unit(c))
		}
	}
	lambda, choice, err := chooser.Choose(ctx)
	if err != nil {
		return err
	}
	choice.Rows = s.Len()
	e.Lambda, e.Choice = lambda, choice
	return nil
}

// guessLambda stands in for a choice that ran out of time. The dual of a fit with no
// knots is a running sum of the noise, taken order + 1 times, so over n readings with
// noise σ it reaches about σ n^(order + ½). The guess smooths over n = √(all readings).
func (e *Engine) guessLambda() float64 {
	var noise, readings float64
	for _, name := range e.Rows.SeriesNames() {
		for c := range e.Rows.Dim() {
			e.t, e.y = e.Rows.Column(e.t[:0], e.y[:0], e.Rows.Series(name), c)
			if n := len(e.y); n > 1 {
				steps := floats.Distance(e.y[1:], e.y[:n-1], 2) / math.Sqrt(float64(2*n))
				noise, readings = max(noise, steps/e.Scaler().Unit(c)), max(readings, float64(n))
			}
		}
	}
	return min(noise*math.Pow(math.Sqrt(readings), float64(*e.Spec.Order)+0.5), models.MaxMagnitude)
}

// scatter returns the mean of y and the sum of squares about it.
func scatter(y []float64) (mean, squares float64) {
	if len(y) == 0 {
		return 0, 0
	}
	var sum float64
	for _, v := range y {
		sum += v - y[0]
		squares += (v - y[0]) * (v - y[0])
	}
	mean = sum / float64(len(y))
	return y[0] + mean, max(squares-mean*sum, 0)
}
