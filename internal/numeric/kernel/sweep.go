// Package kernel holds the solver's hottest loops: AVX2 assembly, chosen at run
// time, and the plain Go twin of each.
package kernel

import "github.com/fusestream/fusestream/models"

// Block is the number of edges that the vector loops take at once.
const Block = 4

// Stride returns the padded width of a vector with dim entries.
func Stride(dim int) int {
	if dim <= 2 {
		return dim
	}
	return (dim + 3) &^ 3
}

// A Sweep is edge-by-edge projected ascent on the dual of convex clustering.
// For the edge e = (i, j):
//
//	u' = projection of u + g_i y_i − g_j y_j on the ball of radius λ w_e
//	y_i −= u' − u;   y_j += u' − u
type Sweep struct {
	Y      []float64 // a vector a node
	U      []float64 // a vector an edge
	Ends   []int32   // i, j an edge
	Weight []float64
	Gain   []float64 // g_i, g_j an edge; nil when all equal Step
	Step   float64
	Lambda float64
	Stride int
	Ball   models.Norm
	Plain  bool // keep off the assembly
}

// Forward visits the edges lo … hi−1. Those before mid must come in whole
// Blocks whose edges share no node.
func (s *Sweep) Forward(lo, mid, hi int) {
	mid = s.vectorEnd(mid, hi)
	if lo < mid && s.vector(lo, mid, 1) {
		lo = mid
	}
	s.plain(lo, hi, 1)
}

// Backward visits the same edges as Forward, in reverse.
func (s *Sweep) Backward(lo, mid, hi int) {
	mid = s.vectorEnd(mid, hi)
	s.plain(hi-1, mid-1, -1)
	if lo < mid && !s.vector(lo, mid, -1) {
		s.plain(mid-1, lo-1, -1)
	}
}

// vectorEnd returns where the edges for the vector loops end. The wide loops take one
// edge at a time, and need no blocks.
func (s *Sweep) vectorEnd(mid, hi int) int {
	if s.Stride > 2 {
		return hi
	}
	return mid
}

func (s *Sweep) gains(e int) (gi, gj float64) {
	if s.Gain == nil {
		return s.Step, s.Step
	}
	return s.Gain[2*e], s.Gain[2*e+1]
}

func (s *Sweep) plain(from, to, dir int) {
	w := s.Stride
	for e := from; e != to; e += dir {
		i, j := int(s.Ends[2*e])*w, int(s.Ends[2*e+1])*w
		u := s.U[e*w : e*w+w]
		yi, yj := s.Y[i:][:len(u)], s.Y[j:][:len(u)]
		gi, gj := s.gains(e)
		// The old flow is handed back first, so that u can be its own scratch.
		for k, old := range u {
			u[k] = old + (gi*yi[k] - gj*yj[k])
			yi[k] += old
			yj[k] -= old
		}
		Project(u, s.Ball, s.Lambda*s.Weight[e])
		for k, flow := range u {
			yi[k] -= flow
			yj[k] += flow
		}
	}
}

// Extrapolate takes a momentum step:
//
//	x, prev = x + β (x − prev), x
func Extrapolate(x, prev []float64, beta float64, plain bool) {
	prev = prev[:len(x)]
	done := 0
	if !plain {
		done = extrapolateVector(x, prev, beta)
	}
	for k := done; k < len(x); k++ {
		x[k], prev[k] = x[k]+beta*(x[k]-prev[k]), x[k]
	}
}
