package memory

import "math"

// An Average is an exponentially weighted mean. Its value does not depend on the order
// in which values are added, so a late reading counts as it would have on time.
type Average struct {
	Weight  float64 // Σ w
	Squares float64 // Σ w²
	Mean    float64

	// The same with the weights v = recent(w), and Σ v w.
	RecentWeight, RecentSquares, Recent float64
	Products                            float64
}

// recent returns w⁴: the weight in a mean that forgets four times as fast.
func recent(w float64) float64 { return (w * w) * (w * w) }

// age multiplies every weight by a factor.
func (a *Average) age(factor float64) {
	a.Weight *= factor
	a.Squares *= factor * factor
	a.RecentWeight *= recent(factor)
	a.RecentSquares *= recent(factor * factor)
	a.Products *= recent(factor) * factor
}

func (a *Average) add(x, w float64) {
	a.Weight += w
	a.Squares += w * w
	a.RecentWeight += recent(w)
	a.RecentSquares += recent(w * w)
	a.Products += recent(w) * w
	if a.Weight > 0 {
		a.Mean += (x - a.Mean) * (w / a.Weight)
	}
	if a.RecentWeight > 0 {
		a.Recent += (x - a.Recent) * (recent(w) / a.RecentWeight)
	}
}

// Share returns the variance of the mean, as a share of that of one independent value:
//
//	Σ w² / (Σ w)²
func (a *Average) Share() float64 {
	if a.Squares == 0 {
		return 1
	}
	return min(a.Squares/a.Weight/a.Weight, 1)
}

// Wander returns a value whose variance is that of the mean, whether or not successive
// values are independent. It is the recent mean less the mean. With weights that sum to 1,
// noise with a short memory gives
//
//	Var(recent − mean) / Var(mean) = Σ (v − w)² / Σ w²
func (a *Average) Wander() float64 {
	const rounding = 1e-12
	share := a.Share()
	apart := share + (a.RecentSquares/a.RecentWeight-2*a.Products/a.Weight)/a.RecentWeight
	if !(apart > rounding) { // one value, or none
		return 0
	}
	return (a.Recent - a.Mean) * math.Sqrt(share/apart)
}
