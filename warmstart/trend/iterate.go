package trend

import "math"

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
	s.prune(s.usualReach())
	c, _ := s.certify(math.Inf(1), nil)
	for due, more := 10, true; more && !c.within(b.tolerance) && !s.isRounding(c.objective); {
		step()
		more = b.spend()
		if more && b.Iterations < due {
			continue
		}
		due += max(10, due/10)
		s.cut(sign)
		s.prune(s.usualReach())
		c, _ = s.certify(math.Inf(1), nil)
	}
	return c
}

// cut puts a knot at each row of D that has a sign.
func (s *spline) cut(sign func(row int) float64) {
	s.pieces = s.pieces[:0]
	start, last := 0, 0.0
	for row := range s.lastKnot() {
		if next := sign(row); next != 0 {
			s.pieces = append(s.pieces, s.summarise(start, row+1, last, 0))
			start, last = row+1, next
		}
	}
	s.pieces = append(s.pieces, s.summarise(start, len(s.y), last, 0))
}

// warmStart returns the fit of the inherited knots, as current does, with its dual
// clipped to ±λ. Clipping ruins a dual that is far outside, so that gives way to 0.
func (s *spline) warmStart() (x, u []float64) {
	s.prune(s.usualReach())
	x, u = s.current()
	for i, v := range u {
		if math.Abs(v) > 2*s.lambda {
			return s.centred(), make([]float64, len(u))
		}
		u[i] = min(max(v, -s.lambda), s.lambda)
	}
	return x, u
}

// current returns the present fit less y's first value, and its dual: the
// (k+1)-fold running sum of its residuals.
func (s *spline) current() (x, u []float64) {
	x, u = make([]float64, len(s.y)), make([]float64, s.lastKnot())
	var sums vector
	for j := len(s.pieces) - 1; j >= 0; j-- {
		p := s.pieces[j]
		s.evaluate(x, p, &p.a, s.y[p.start]-s.y[0])
		for i := p.end - 1; i >= p.start; i-- {
			for m := s.order; m > 0; m-- {
				sums[m] += (s.t[i+m] - s.t[i]) * sums[m-1]
			}
			sums[0] += s.y[i] - s.y[0] - x[i]
			if i > 0 && i <= len(u) {
				u[i-1] = sums[s.order]
			}
		}
	}
	return x, u
}
