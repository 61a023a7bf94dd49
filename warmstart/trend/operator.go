package trend

import "math"

// divide turns values into their divided differences of the spline's order, in
// place: Sx, where D⁽ᵏ⁺¹⁾ = factor · D⁽¹⁾S.
func (s *spline) divide(v []float64) []float64 {
	for m := 1; m <= s.order; m++ {
		for i := range len(v) - 1 {
			v[i] = (v[i+1] - v[i]) / (s.t[i+m] - s.t[i])
		}
		v = v[:len(v)-1]
	}
	return v
}

// A band is a matrix whose row i is zero outside the columns i to i + width − 1.
type band struct {
	width int
	rows  [][maxOrder + 2]float64
}

// divided returns the matrix S of divide.
func (s *spline) divided() band {
	b := band{1, make([][maxOrder + 2]float64, len(s.y))}
	for i := range b.rows {
		b.rows[i][0] = 1
	}
	for m := 1; m <= s.order; m++ {
		b = b.differenced()
		for i := range b.rows {
			for l := range b.width {
				b.rows[i][l] /= s.t[i+m] - s.t[i]
			}
		}
	}
	return b
}

// differenced returns D⁽¹⁾ times b, in b's memory.
func (b band) differenced() band {
	for i := range len(b.rows) - 1 {
		for l := b.width; l > 0; l-- {
			b.rows[i][l] = b.rows[i+1][l-1] - b.rows[i][l]
		}
		b.rows[i][0] = -b.rows[i][0]
	}
	return band{b.width + 1, b.rows[:len(b.rows)-1]}
}

// apply sets dst to Bx.
func (b band) apply(dst, x []float64) {
	for i := range b.rows {
		var sum float64
		for l, v := range x[i : i+b.width] {
			sum += b.rows[i][l] * v
		}
		dst[i] = sum
	}
}

// addTransposed adds scale · Bᵀu to dst.
func (b band) addTransposed(dst []float64, scale float64, u []float64) {
	for i := range b.rows {
		for l := range b.width {
			dst[i+l] += scale * u[i] * b.rows[i][l]
		}
	}
}

// factor returns the upper triangle R with RᵀR = I + ρBᵀB. Rotations keep the
// identity's part, which forming the sum would round away.
func (b band) factor(rho float64) band {
	r := band{b.width, make([][maxOrder + 2]float64, len(b.rows)+b.width-1)}
	for i := range r.rows {
		r.rows[i][0] = 1
	}
	for i, row := range b.rows {
		for l := range row {
			row[l] *= math.Sqrt(rho)
		}
		for m := range b.width {
			top := &r.rows[i+m]
			norm := math.Hypot(top[0], row[m])
			cos, sin := top[0]/norm, row[m]/norm
			for l := range b.width - m {
				top[l], row[m+l] = cos*top[l]+sin*row[m+l], cos*row[m+l]-sin*top[l]
			}
		}
	}
	return r
}

// solve sets x to (RᵀR)⁻¹x, for an upper triangle R.
func (b band) solve(x []float64) {
	for i := range x {
		x[i] /= b.rows[i][0]
		for l := 1; l < min(b.width, len(x)-i); l++ {
			x[i+l] -= b.rows[i][l] * x[i]
		}
	}
	for i := len(x) - 1; i >= 0; i-- {
		for l := 1; l < min(b.width, len(x)-i); l++ {
			x[i] -= b.rows[i][l] * x[i+l]
		}
		x[i] /= b.rows[i][0]
	}
}
