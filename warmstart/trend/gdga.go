package trend

import (
	"math"
	"slices"
)

// gdga is the dual gradient method of Ho, Lin and Jordan. The inner minimiser has
// a closed form, so a step is
//
//	x = y − Dᵀu,   u ← clip(u + η Dx, ±λ)
//
// with Barzilai and Borwein's η = ‖Δu‖² / ‖DᵀΔu‖². Rows of D are scaled to unit
// length, which uneven steps call for. A step that would leave the dual below its
// last few values is cut to the best along its line.
//
// The dual's condition number grows as a piece's length to the power 2k + 2, and
// gradients alone do not finish at order 2. So, as Moré and Toraldo do, each run
// of them is followed by steps towards the best dual with the same bounds active.
func (s *spline) gdga(b *budget) certificate {
	const memory, run = 20, 50
	op := s.divided().differenced()
	_, u := s.warmStart()
	x := s.centred()
	op.addTransposed(x, -1, u)
	length, gradient, move := make([]float64, len(u)), make([]float64, len(u)), make([]float64, len(u))
	for i, row := range op.rows {
		for _, v := range row {
			length[i] += v * v
		}
	}
	change, eta := make([]float64, len(x)), 1/float64(op.width)
	var lead [memory]float64 // of the dual over each of its last values
	ascend := func() {
		op.apply(gradient, x)
		var slope, distance, curvature float64
		for i, g := range gradient {
			move[i] = min(max(u[i]+eta*g/length[i], -s.lambda), s.lambda) - u[i]
			slope += g * move[i]
			distance += length[i] * move[i] * move[i]
		}
		clear(change)
		op.addTransposed(change, 1, move)
		for _, v := range change {
			curvature += v * v
		}
		if curvature == 0 {
			return
		}
		share := 1.0
		if slope-curvature/2+slices.Max(lead[:]) < 0 {
			share = slope / curvature
		}
		for i := range lead {
			lead[i] += share * (slope - share*curvature/2)
		}
		lead[b.iterations%memory], eta = 0, distance/curvature
		for i := range u {
			u[i] += share * move[i]
		}
		for i := range x {
			x[i] -= share * change[i]
		}
	}
	sign := func(row int) float64 {
		if math.Abs(u[row]) < s.lambda*(1-1e-12) {
			return 0
		}
		return math.Copysign(1, u[row])
	}
	left := run // gradient steps
	return s.iterate(b, func() {
		if left > 0 {
			ascend()
			left--
		} else if s.stepOnFace(x, u, sign) {
			left, lead = run, [memory]float64{}
		}
	}, sign)
}

// stepOnFace moves u, and x with it, towards the best dual with the same bounds
// active, until it meets another bound. It reports whether it got all the way.
func (s *spline) stepOnFace(x, u []float64, sign func(row int) float64) bool {
	s.cut(sign)
	s.fit()
	bestX, best := s.current()
	share := 1.0
	for i, v := range best {
		if sign(i) != 0 {
			best[i] = u[i]
		} else if math.Abs(v) > s.lambda {
			share = min(share, (math.Copysign(s.lambda, v)-u[i])/(v-u[i]))
		}
	}
	for i := range u {
		u[i] += share * (best[i] - u[i])
	}
	for i := range x {
		x[i] += share * (bestX[i] - x[i])
	}
	return !(share < 1)
}
