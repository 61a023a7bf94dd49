package models

import "math"

// A Norm is one of the vector norms 1, 2 and ∞.
type Norm string

// The norms.
const (
	Norm1   Norm = "1"
	Norm2   Norm = "2"
	NormInf Norm = "inf"
)

// Dual returns the norm q with 1/p + 1/q = 1.
func (p Norm) Dual() Norm {
	switch p {
	case Norm1:
		return NormInf
	case NormInf:
		return Norm1
	default:
		return Norm2
	}
}

// Of returns ‖x‖_p.
func (p Norm) Of(x []float64) float64 {
	var s float64
	switch p {
	case Norm1:
		for _, v := range x {
			s += math.Abs(v)
		}
	case NormInf:
		for _, v := range x {
			s = max(s, math.Abs(v))
		}
	default:
		for _, v := range x {
			s += v * v
		}
		s = math.Sqrt(s)
	}
	return s
}
