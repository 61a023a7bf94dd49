package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

// TinyRadius is one whose square would underflow. A smaller ball counts as a point.
const TinyRadius = 1e-150

// Jacobian writes Π′(t) as diag(diagonal) − rank rankᵀ, where Π(t) = projected is
// the projection on a ball, and reports whether t is inside it.
//
// Outside, Π′ is flat along the normal, and a plain Newton step overshoots. As in
// Chan, Golub and Mulet's primal-dual method, the secant radius / ‖t‖ is mixed in
// by as much as a guess at Π falls short of the face that t points to. That share
// vanishes at the solution, and guess = projected gives Π′ itself.
func Jacobian(diagonal, rank, t, projected, guess []float64, ball models.Norm, radius float64) (inside bool) {
	clear(rank)
	if radius < TinyRadius {
		clear(diagonal)
		return false
	}
	size := ball.Of(t)
	for k := range diagonal {
		diagonal[k] = 1
	}
	if size <= radius {
		return true
	}
	shortfall := func(reach float64) float64 { return min(1, max(0, 1-reach/radius)) }
	switch ball {
	case models.NormInf:
		for k, tk := range t {
			if math.Abs(tk) > radius {
				diagonal[k] = shortfall(guess[k]*math.Copysign(1, tk)) * radius / math.Abs(tk)
			}
		}
	case models.Norm1:
		var support, top, reach float64
		for k, tk := range t {
			top, reach = max(top, math.Abs(tk-projected[k])), reach+guess[k]*(tk-projected[k])
			if projected[k] != 0 {
				support++
			}
		}
		share := shortfall(reach / max(top, math.SmallestNonzeroFloat64))
		for k, tk := range t {
			diagonal[k] = share * radius / size
			if projected[k] != 0 {
				diagonal[k] += 1 - share
				rank[k] = math.Copysign(math.Sqrt((1-share)/support), tk)
			}
		}
	default:
		weight := math.Sqrt((1-shortfall(floats.Dot(guess, t)/size))*radius/size) / size
		for k, tk := range t {
			diagonal[k], rank[k] = radius/size, weight*tk
		}
	}
	return false
}
