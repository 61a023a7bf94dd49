package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Median returns the point that minimises Σ w_j ‖x − p_j‖₂, as its share of each
// p_j. Some weight must be above 0.
func Median(points [][]float64, weights []float64) []float64 {
	shares, x := make([]float64, len(points)), make([]float64, len(points[0]))
	most := slices.Max(weights)
	// A given point is the median if its weight exceeds the norm of the others' gradient.
	for i, p := range points {
		var own float64
		clear(x)
		for j, q := range points {
			distance := floats.Distance(p, q, 2)
			if distance == 0 {
				own += weights[j] / most
				continue
			}
			for k := range x {
				x[k] += weights[j] / most * ((q[k] - p[k]) / distance)
			}
		}
		if floats.Norm(x, 2) < own {
			shares[i] = 1
			return shares
		}
	}
	// Weiszfeld's iteration, from the weighted mean. It is slow only near a given point.
	next := slices.Clone(weights)
	for range 200 {
		total := floats.Sum(next)
		for j := range next {
			next[j] /= total
		}
		if floats.Distance(next, shares, 1) < 1e-9 {
			break
		}
		copy(shares, next)
		clear(x)
		for j, p := range points {
			floats.AddScaled(x, shares[j], p)
		}
		for j, p := range points {
			next[j] = weights[j] / most / max(floats.Distance(x, p, 2), negligible)
		}
	}
	return shares
}
