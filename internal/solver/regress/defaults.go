package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/internal/numeric/dense"
)

// Target returns the mean and the standard deviation of the rows' targets.
func (s *Solver) Target() (mean, deviation float64) {
	var targets []float64
	for row := range s.rows {
		targets = append(targets, row[s.dim])
	}
	mean, variance := stat.PopMeanVariance(targets, nil)
	return mean, math.Sqrt(max(0, variance))
}

func (s *Solver) rows(yield func([]float64) bool) {
	for slot, st := range s.states {
		if st != absent && !yield(s.Row(int32(slot))) {
			return
		}
	}
}

// DefaultGamma returns a γ that shrinks the fit by about 1% of the target's
// deviation. A column of mean square q loses the share γ / q of its part in the
// fit, so
//
//	γ = 0.01 · q · deviation(y) / rms(y)
//
// with the median q, or the intercept's 1 if that is less.
func (s *Solver) DefaultGamma(intercept bool) float64 {
	squares, n := make([]float64, s.dim), 0.0
	for row := range s.rows {
		n++
		for k := range squares {
			squares[k] += (row[k]*row[k] - squares[k]) / n
		}
	}
	if squares = slices.DeleteFunc(squares, func(q float64) bool { return q < negligible }); len(squares) == 0 {
		return 1
	}
	slices.Sort(squares)
	q := squares[(len(squares)-1)/2]
	if intercept {
		q = min(q, 1)
	}
	share := 1.0
	if mean, deviation := s.Target(); mean != 0 {
		share = max(1e-4, deviation/math.Hypot(mean, deviation))
	}
	// Any less would be lost in the rounding error of aaᵀ + γI.
	return max(0.01*q*share, 1e-12*floats.Sum(squares))
}

// Pull returns the root mean square of ‖∇f_i‖ at the one model that fits all rows best.
func (s *Solver) Pull(gamma float64) (pull float64) {
	h, x, g := dense.NewTriangle(s.dim), make([]float64, s.dim), make([]float64, s.dim)
	var n float64
	for row := range s.rows {
		addRidge(h, s.dim, row[:s.dim], gamma)
		floats.AddScaled(x, row[s.dim], row[:s.dim])
		n++
	}
	h.FactorDefinite()
	h.Solve(x)
	for row := range s.rows {
		floats.ScaleTo(g, gamma, x)
		floats.AddScaled(g, dot(x, row)-row[s.dim], row[:s.dim])
		pull = math.Hypot(pull, floats.Norm(g, 2))
	}
	return pull / math.Sqrt(n)
}
