package regress

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// modelUnits converts a linear model between standardised columns and the data's.
// With means μ, deviations σ and the solver's coefficients x,
//
//	coefficient_k = x_k σ_y / σ_k,    intercept = μ_y + σ_y x_0 − Σ coefficient_k μ_k
type modelUnits struct {
	*models.Scaling // nil changes nothing
	dim, target     int
	intercept       bool
}

func (e *Engine) units() modelUnits {
	return modelUnits{e.Scale, e.Rows.Dim(), e.target, *e.Spec.Intercept}
}

// publish appends the solver's model x to dst in the data's units.
func (u modelUnits) publish(dst, x []float64) []float64 {
	if u.Scaling == nil {
		return append(dst, x...)
	}
	sy, constant := u.Deviation[u.target], u.Mean[u.target]
	for k, xk := range x[:u.dim] {
		coefficient := xk * sy / u.Deviation[k]
		dst, constant = append(dst, coefficient), constant-coefficient*u.Mean[k]
	}
	if u.intercept {
		dst = append(dst, constant+sy*x[u.dim])
	}
	return dst
}

// standardise undoes publish.
func (u modelUnits) standardise(model []float64) []float64 {
	if u.Scaling == nil {
		return model
	}
	x := slices.Clone(model)
	sy, constant := u.Deviation[u.target], u.Mean[u.target]
	for k, coefficient := range model[:u.dim] {
		x[k], constant = coefficient*u.Deviation[k]/sy, constant-coefficient*u.Mean[k]
	}
	if u.intercept {
		x[u.dim] = (model[u.dim] - constant) / sy
	}
	return x
}

// stretch bounds how much publish lengthens the difference of two models:
//
//	σ_y √(max 1/σ_k² + 1 + Σ μ_k²/σ_k²)
//
// where all but the first term come from the intercept.
func (u modelUnits) stretch() float64 {
	if u.Scaling == nil {
		return 1
	}
	stretch := 1 / slices.Min(u.Deviation[:u.dim])
	if u.intercept {
		stretch = math.Hypot(stretch, 1)
		for k, mean := range u.Mean[:u.dim] {
			stretch = math.Hypot(stretch, mean/u.Deviation[k])
		}
	}
	return engine.Finite(stretch * u.Deviation[u.target])
}
