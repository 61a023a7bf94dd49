// Package exact adds numbers without rounding, so that a total depends on its terms
// alone: not on their order, nor on terms that were added and taken away again.
package exact

import "math"

// A Sum holds a total as parts that share no binary digit, the smallest first
// (Shewchuk, "Adaptive precision floating-point arithmetic"). Ordinary data need two
// or three. Its zero value is 0.
type Sum struct{ parts []float64 }

// twoSum returns a + b as rounded, and what the rounding lost.
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	share := sum - a
	return sum, (a - (sum - share)) + (b - share)
}

// Reset makes the total 0.
func (s *Sum) Reset() { s.parts = s.parts[:0] }

// Add adds x. The total must stay finite.
func (s *Sum) Add(x float64) {
	kept := s.parts[:0]
	for _, part := range s.parts {
		var lost float64
		x, lost = twoSum(x, part)
		if lost != 0 {
			kept = append(kept, lost)
		}
	}
	if x != 0 {
		kept = append(kept, x)
	}
	s.parts = kept
}

// Value returns the nearest float64 to the total.
func (s *Sum) Value() float64 {
	var total, lost float64
	next := len(s.parts) - 1
	for ; next >= 0 && lost == 0; next-- {
		total, lost = twoSum(total, s.parts[next])
	}
	// If that rounding was a tie, the parts below it decide.
	if next >= 0 && (lost < 0) == (s.parts[next] < 0) {
		if beyond := total + 2*lost; beyond-total == 2*lost {
			return beyond
		}
	}
	return total
}

// Mean returns the total over n. The quotient is corrected by its remainder, so that
// n equal terms give that term back.
func (s *Sum) Mean(n int) float64 {
	count := float64(n)
	mean := s.Value() / count
	product := float64(mean * count)
	lost := math.FMA(mean, count, -product)
	s.Add(-product)
	s.Add(-lost)
	remainder := s.Value()
	s.Add(lost)
	s.Add(product)
	return mean + remainder/count
}
