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

// centred returns y less its first value, which changes no difference.
func (s *spline) centred() []float64 {
	y := make([]float64, len(s.y))
	for i, v := range s.y {
		y[i] = v - s.y[0]
	}
	return y
}

// iterate runs a first-order method, whose step moves it on and whose sign tells
// of its knot at a row of D, if any. Such a method finds the knots long before it
// has the digits, so now and then its knots are fitted exactly and certified.
func (s *spline) iterate(b *budget, step func(), sign func(row int) float64) certificate {
	const work = 200_000_000 // readings × iterations, without max_iterations
	c, _ := s.certify(math.Inf(1), nil)
	for due, more := 10, true; more && !c.within(b.Tolerance) && !s.isRounding(c.objective); {
		step()
		if more = b.spend(max(1000, work/len(s.y))); more && b.iterations < due {
			continue
		}
		due += max(10, due/10)
		s.pieces = s.pieces[:0]
		start, last := 0, 0.0
		for row := range s.lastKnot() {
			if next := sign(row); next != 0 {
				s.pieces = append(s.pieces, s.summarise(start, row+1, last, 0))
				start, last = row+1, next
			}
		}
		s.pieces = append(s.pieces, s.summarise(start, len(s.y), last, 0))
		s.prune(s.usualReach())
		c, _ = s.certify(math.Inf(1), nil)
	}
	return c
}

// current returns the present fit less y's first value, and a dual for it: the
// (k+1)-fold running sum of its residuals, clipped to ±λ. They are a warm start.
func (s *spline) current() (x, u []float64) {
	s.prune(s.usualReach())
	x, u = make([]float64, len(s.y)), make([]float64, s.lastKnot())
	var sums vector
	for j := len(s.pieces) - 1; j >= 0; j-- {
		p := s.pieces[j]
		s.evaluate(x, p, &p.a, s.y[p.start]-s.y[0])
		for i := p.end - 1; i >= p.start; i-- {
			for m := s.order; m > 0; m-- {
				sums[m] += (s.t[i+m] - s.t[i]) * sums[m-1]
			}
			if sums[0] += s.y[i] - s.y[0] - x[i]; i > 0 && i <= len(u) {
				u[i-1] = min(max(sums[s.order], -s.lambda), s.lambda)
			}
		}
	}
	return x, u
}
