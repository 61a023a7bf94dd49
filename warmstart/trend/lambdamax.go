package trend

import (
	"context"
	"math"
	"slices"
)

// LambdaMax returns the least λ at which the fit of a series, as Solve takes it, has
// no knots, and so is the least-squares polynomial of that order.
func LambdaMax(ctx context.Context, t, y []float64, order int) (float64, error) {
	// No sum of the residuals comes near this λ, and a larger one could overflow.
	const beyond = 1e40
	var s Solver
	var spread float64
	for _, v := range y {
		spread = max(spread, math.Abs(v-y[0]))
	}
	res, err := s.Solve(ctx, t, y, Options{Order: order, Lambda: beyond * spread})
	if err != nil || len(y) <= order+1 {
		return 0, err
	}
	return largestDual(t, y, res.X, order), nil
}

// largestDual returns ‖u‖∞, where D⁽ᵏ⁺¹⁾ᵀu = y − x and x is the fit with no knots.
func largestDual(t, y, x []float64, order int) (largest float64) {
	u, step := slices.Clone(y), medianStep(t, 0)
	for i := range u {
		u[i] -= x[i]
	}
	for k := 0; k <= order; k++ {
		var sum float64
		u, largest = u[:len(u)-1], 0
		for i, v := range u {
			sum += v
			u[i], largest = sum, max(largest, math.Abs(sum))
			if t != nil {
				u[i] = sum * (t[i+k+1] - t[i]) / step / float64(k+1)
			}
		}
	}
	return largest
}
