package dataset

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// choose takes from the data whatever the spec leaves open.
func (e *seriesEngine) choose() {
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
		var lambdas []float64
		for _, slots := range s.series {
			for c := range s.dim {
				e.t, e.y = s.column(e.t[:0], e.y[:0], slots, c)
				if own := defaultSeriesLambda(e.y, *e.spec.Order); own > 0 {
					lambdas = append(lambdas, own/scaler{e.Scale}.deviation(c))
				}
			}
		}
		e.Lambda = middle(lambdas)
	}
	e.ChosenAt, e.stale = s.rows, e.stale || e.Lambda != lambda || e.Scale != scale
}

// defaultSeriesLambda returns a λ that smooths noise away over about √n readings.
// The dual of noise σ on a piece of L readings grows as σ L^(k+½), so
//
//	λ = c_k σ L^(k+½),   L = √n
//
// σ comes from the second differences, by their median so that jumps do not count.
func defaultSeriesLambda(y []float64, order int) float64 {
	var bends []float64
	var mean float64
	for i := 2; i < len(y); i++ {
		bends = append(bends, math.Abs((y[i]-y[i-1])-(y[i-1]-y[i-2])))
		mean += bends[i-2] / float64(len(y)-2)
	}
	const perSigma = 1.652 // the median of |y₀ − 2y₁ + y₂| for normal noise
	sigma := middle(bends) / perSigma
	if sigma == 0 { // coarse readings, which seldom change
		sigma = mean / perSigma
	}
	return [...]float64{2, 0.5, 0.1, 0.02}[order] * sigma * math.Pow(float64(len(y)), (float64(order)+0.5)/2)
}

// middle sorts v and returns its middle value, or 0.
func middle(v []float64) float64 {
	if len(v) == 0 {
		return 0
	}
	slices.Sort(v)
	return v[len(v)/2]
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
