package kernel

import (
	"math"

	"github.com/fusestream/fusestream/models"
)

// Project replaces x with the nearest point of the ball of the given norm and
// radius.
func Project(x []float64, ball models.Norm, radius float64) {
	switch ball {
	case models.NormInf:
		for k, v := range x {
			x[k] = max(-radius, min(radius, v))
		}
	case models.Norm1:
		projectDiamond(x, radius)
	default:
		var square float64
		for _, v := range x {
			square += v * v
		}
		if square > radius*radius {
			scale(x, radius/math.Sqrt(square))
		}
	}
}

func scale(x []float64, by float64) {
	for k := range x {
		x[k] *= by
	}
}

// projectDiamond soft-thresholds x by the θ with Σ max(|x_k| − θ, 0) = radius.
// Newton's method finds θ from below in a few passes (Michelot, 1986).
func projectDiamond(x []float64, radius float64) {
	var theta, top float64
	for {
		var sum, count float64
		for _, v := range x {
			if a := math.Abs(v); a > theta {
				sum += a
				count++
				top = max(top, a)
			}
		}
		if count == 0 || (sum-radius)/count <= theta {
			break
		}
		theta = max((sum-radius)/count, top-radius)
	}
	if theta == 0 {
		return
	}
	// A radius below the rounding error of x must still leave x on the surface:
	// a dual inside its ball means a fused edge.
	theta = min(theta, math.Nextafter(top, 0))
	var sum float64
	for k, v := range x {
		a := max(math.Abs(v)-theta, 0)
		x[k] = math.Copysign(a, v)
		sum += a
	}
	scale(x, radius/sum)
}
