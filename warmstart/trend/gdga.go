package trend

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// gdga is the dual gradient method of Ho, Lin and Jordan. The inner minimiser has
// a closed form, so a step is
//
//	x = y − Dᵀu,   u ← clip(u + η Dx, ±λ)
//
// with Barzilai and Borwein's η = ‖Δu‖² / ‖DᵀΔu‖². Rows of D are scaled to unit
// length, which uneven steps call for.
//
// The dual's condition number grows as a piece's length to the power 2k + 2, and
// gradients alone do not finish at order 2. So, as Moré and Toraldo do, each run
// of them is followed by steps towards the best dual with the same bounds active.
func (s *spline) gdga(b *budget) certificate {
	const run = 50 // gradient steps, to settle which bounds are active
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
	change, bb := make([]float64, len(x)), optim.NewBarzilaiBorwein(1/float64(op.width))
	ascend := func() {
		op.apply(gradient, x)
		var slope, distance float64
		for i, g := range gradient {
			move[i] = min(max(u[i]+bb.Step*g/length[i], -s.lambda), s.lambda) - u[i]
			slope += g * move[i]
			distance += length[i] * move[i] * move[i]
		}
		clear(change)
		op.addTransposed(change, 1, move)
		curvature := floats.Dot(change, change)
		if curvature == 0 {
			return
		}
		share := bb.Take(slope, distance, curvature)
		floats.AddScaled(u, share, move)
		floats.AddScaled(x, -share, change)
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
			left = run
			bb.Forget()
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
