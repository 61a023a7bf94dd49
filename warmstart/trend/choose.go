package trend

import (
	"context"
	"math"

	"github.com/fusestream/fusestream/models"
)

// A Chooser finds one λ for several series. Its zero value is ready for order 0.
type Chooser struct {
	Order   int
	samples []*sample
}

// A sample is a series as block means.
type sample struct {
	t, y   []float64
	gain   float64 // the series' λ for each unit of the sample's
	floor  float64 // squares below this count as none
	solver Solver
}

// Add copies a series, as Solve takes it but with t given, whose values are to be
// divided by scale. A long one is averaged in blocks of m readings, s steps apart,
// which leaves nearly the same problem at λ / (m sᵏ).
func (c *Chooser) Add(t, y []float64, scale float64) {
	const longest = 8192 // Choose solves each sample tens of times
	if len(y) < c.Order+2 {
		return
	}
	s, m := &sample{}, (len(y)+longest-1)/longest
	for i := 0; i+m <= len(y); i += m {
		var mean float64
		for _, v := range y[i : i+m] {
			mean += (v - y[0]) / scale / float64(m)
		}
		s.t, s.y = append(s.t, t[i+m/2]), append(s.y, mean)
	}
	s.gain = float64(m) * math.Pow(medianStep(s.t, 0)/medianStep(t, 0), float64(c.Order))
	if size := distance(s.y, make([]float64, len(s.y))); size > 0 && !math.IsInf(size, 1) {
		s.floor = 1e-16 * size
		c.samples = append(c.samples, s)
	}
}

// Choose walks down from a λ that leaves no knots, and returns the one with the least
//
//	Σ n log(RSS / RSS₀) + 2 log(n) · knots
//
// over the series, where RSS₀ is that of no knots. This is BIC with each knot counted
// twice, for its size and its place. Readings that wander pay for any number of
// knots, so the walk ends at Σ √n of them. With nothing to smooth, λ is 0.
func (c *Chooser) Choose(ctx context.Context) (lambda float64, choice *models.Choice, err error) {
	const steps, ratio = 120, math.Sqrt2 // 2⁶⁰ in all, more than the precision of the data
	var most float64
	base := make([]float64, len(c.samples))
	for i, s := range c.samples {
		n := float64(len(s.y))
		res, err := s.solver.Solve(ctx, s.t, s.y, Options{Order: c.Order, Lambda: 1e40 * math.Sqrt(s.floor)})
		if err != nil {
			return 0, nil, err
		}
		base[i] = max(distance(s.y, res.X), s.floor)
		s.floor = max(s.floor, 1e-6*base[i])
		// Twice the least such λ, so that more of the same noise makes no knot.
		lambda = max(lambda, 2*s.gain*max(largestDual(s.t, s.y, res.X, c.Order), math.Sqrt(s.floor)))
		most += max(min(math.Sqrt(n), n/2-float64(c.Order)-1), 0)
	}
	choice = &models.Choice{Rule: "bic"}
	for step, at := 0, lambda/2/ratio; step < steps && most > 0; step, at = step+1, at/ratio {
		var score, knots float64
		exact := true
		for i, s := range c.samples {
			res, err := s.solver.Solve(ctx, s.t, s.y, Options{Order: c.Order, Lambda: at / s.gain})
			if err != nil {
				return 0, nil, err
			}
			n, k, rss := float64(len(s.y)), float64(len(s.solver.Knots())), distance(s.y, res.X)
			score += n*math.Log(max(rss, s.floor)/base[i]) + 2*math.Log(n)*k
			knots, exact = knots+k, exact && rss <= s.floor
		}
		if knots <= most && score < choice.Score {
			lambda, choice.Score = at, score
		}
		if exact || knots > 2*most { // the count can fall again, but not by half
			break
		}
	}
	return lambda, choice, nil
}

// distance returns ‖a − b‖².
func distance(a, b []float64) (squares float64) {
	for i, v := range a {
		squares += (v - b[i]) * (v - b[i])
	}
	return squares
}
