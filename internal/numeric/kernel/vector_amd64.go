//go:build !purego

package kernel

import (
	"golang.org/x/sys/cpu"

	"github.com/fusestream/fusestream/models"
)

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The sweeps count in halves of an edge, so that one register indexes Ends,
// Weight, Gain and U. They run at, at+by, … and stop before end.

//go:noescape
func sweepOne(s *Sweep, at, end, by int)

//go:noescape
func sweepTwoBall(s *Sweep, at, end, by int)

//go:noescape
func sweepTwoBox(s *Sweep, at, end, by int)

//go:noescape
func sweepWideBall(s *Sweep, at, end, by int)

//go:noescape
func sweepWideBox(s *Sweep, at, end, by int)

//go:noescape
func sweepWideDiamond(s *Sweep, at, end, by int)

//go:noescape
func extrapolate(x, prev *float64, n int, beta float64)

// vector sweeps the edges lo … hi−1 in the direction dir, if it can.
func (s *Sweep) vector(lo, hi, dir int) bool {
	if s.Plain || !hasAVX2 || (s.Ball == models.Norm1 && s.Stride == 2) {
		return false
	}
	_, _, _ = s.U[hi*s.Stride-1], s.Ends[2*hi-1], s.Weight[hi-1]
	by := Block
	if s.Stride > 2 {
		by = 1
	}
	at, end := 2*lo, 2*hi
	if dir < 0 {
		at, end = 2*(hi-by), 2*(lo-by)
	}
	by *= 2 * dir
	switch box := s.Ball == models.NormInf; {
	case s.Stride == 1:
		sweepOne(s, at, end, by)
	case s.Stride == 2 && box:
		sweepTwoBox(s, at, end, by)
	case s.Stride == 2:
		sweepTwoBall(s, at, end, by)
	case s.Ball == models.Norm1:
		sweepWideDiamond(s, at, end, by)
	case box:
		sweepWideBox(s, at, end, by)
	default:
		sweepWideBall(s, at, end, by)
	}
	return true
}

func extrapolateVector(x, prev []float64, beta float64) int {
	n := len(x) &^ 7
	if !hasAVX2 || n == 0 {
		return 0
	}
	extrapolate(&x[0], &prev[0], n, beta)
	return n
}
