package series

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/rank"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart/trend"
)

// chooseScale standardises each column over all the series.
func (e *Engine) chooseScale() {
	s := e.Rows
	e.Scale, e.ChosenAt, e.stale = &models.Scaling{}, s.Len(), true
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

// outgrown reports whether the readings in e.t and e.y are no longer like those for which a
// λ was chosen. Each choice costs about 50 solves, and each reason is rare enough to pay for it.
func (e *Engine) outgrown(l *models.LineLambda) bool {
	const louder = 1.5 // a choice is only good to a factor of √2
	n, now := len(e.y), noise(e.y)
	return n >= 2*l.Readings || 2*n <= l.Readings || e.t[0] > l.Time ||
		now > louder*l.Noise || louder*now < l.Noise || !(l.Lambda > 0) && now > 0
}

// chooseLambda returns the λ of the line in e.t and e.y, and publishes it.
func (e *Engine) chooseLambda(ctx context.Context, p *pass, line models.Line) (float64, error) {
	n := len(e.y)
	l := models.LineLambda{Line: line, Readings: n, Time: e.t[n-1], Noise: noise(e.y)}
	chooser, unit := trend.Chooser{Order: *e.Spec.Order}, cmp.Or(l.Noise, 1)
	chooser.Add(e.t, e.y, unit)
	lambda, choice, err := chooser.Choose(p.searching)
	switch {
	case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
		// The dual of a fit with no knots is a running sum of the noise, taken order + 1 times,
		// so over m readings it reaches about σ m^(order + ½). The guess smooths over m = √n.
		lambda, p.guessed = math.Pow(math.Sqrt(float64(n)), float64(*e.Spec.Order)+0.5), true
	case err != nil:
		return 0, err
	default:
		p.score += choice.Score
	}
	l.Lambda, p.chose = min(lambda*unit, models.MaxMagnitude), true
	p.Lambdas = append(p.Lambdas, l)
	return l.Lambda, nil
}

// noteChoice tells of the λs that a pass chose, by their median in the solver's units.
func (e *Engine) noteChoice(p *pass) {
	if !p.chose && !e.stale && len(p.RemovedLambdas) == 0 {
		return
	}
	var lambdas []float64
	for _, fits := range e.fits {
		for c := range fits {
			if fits[c].lambda > 0 {
				lambdas = append(lambdas, min(fits[c].lambda/e.Scaler().Unit(c), models.MaxMagnitude))
			}
		}
	}
	e.Lambda = 0
	if len(lambdas) > 0 {
		rank.Select(lambdas, len(lambdas)/2)
		e.Lambda = lambdas[len(lambdas)/2]
	}
	if p.guessed {
		e.Choice = nil
	} else if p.chose {
		e.Choice = &models.Choice{Rule: models.ChoiceBIC, Score: p.score, Rows: e.Rows.Len()}
	}
	if p.chose && e.Scale == nil || e.ChosenAt == 0 {
		e.ChosenAt = e.Rows.Len()
	}
}

// LambdaMax returns the least λ at which no line has a knot.
func (e *Engine) LambdaMax(ctx context.Context) (top float64, _ error) {
	for _, name := range e.Rows.SeriesNames() {
		for c := range e.Rows.Dim() {
			e.t, e.y = e.Rows.Column(e.t[:0], e.y[:0], e.Rows.Series(name), c)
			lambda, err := trend.LambdaMax(ctx, e.t, e.y, *e.Spec.Order)
			if err != nil {
				return 0, err
			}
			top = max(top, lambda/e.Scaler().Unit(c))
		}
	}
	return min(top, models.MaxMagnitude), nil
}

// noise returns the deviation that white noise with the steps of y would have.
func noise(y []float64) float64 {
	if len(y) < 2 {
		return 0
	}
	var squares float64
	for i, v := range y[1:] {
		squares += (v - y[i]) * (v - y[i])
	}
	return math.Sqrt(min(squares, math.MaxFloat64) / float64(2*(len(y)-1)))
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
