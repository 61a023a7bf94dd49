package dataset

import (
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart/trend"
)

// choose takes from the data whatever the spec leaves open.
func (e *seriesEngine) choose(ctx context.Context) error {
	s := e.rows
	lambda, scale := e.Lambda, e.Scale
	if e.spec.Scale == models.ScaleStandard {
		e.Scale = &models.Scaling{}
		for c := range s.dim {
			e.t, e.y = s.column(e.t[:0], e.y[:0], slices.Collect(s.live), c)
			mean, squares := scatter(e.y)
			sd := 1.0
			if squares > 0 {
				sd = math.Sqrt(squares / float64(len(e.y)))
			}
			e.Scale.Mean, e.Scale.Deviation = append(e.Scale.Mean, mean), append(e.Scale.Deviation, sd)
		}
	}
	if e.spec.Lambda == nil {
		if err := e.chooseLambda(ctx); err != nil {
			e.Scale = scale
			return err
		}
	}
	e.ChosenAt, e.stale = s.rows, e.stale || e.Lambda != lambda || e.Scale != scale
	return nil
}

// chooseLambda judges by a few series, spread evenly over their names.
func (e *seriesEngine) chooseLambda(ctx context.Context) error {
	const columns = 32 // about so many in all
	s, chooser := e.rows, trend.Chooser{Order: *e.spec.Order}
	names := s.seriesNames()
	for i := 0; i < len(names); i += 1 + len(names)*s.dim/columns {
		for c := range s.dim {
			e.t, e.y = s.column(e.t[:0], e.y[:0], s.series[names[i]], c)
			chooser.Add(e.t, e.y, scaler{e.Scale}.deviation(c))
		}
	}
	lambda, choice, err := chooser.Choose(ctx)
	if err != nil {
		return err
	}
	choice.Rows = s.rows
	e.Lambda, e.Choice = lambda, choice
	return nil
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
