package kernel

// ChainBounds is the forward pass of Johnson's dynamic program (2013) for
//
//	minimise  ½ Σ w_i (x_i − (y_i − origin))² − u x_0 + λ Σ |x_{i+1} − x_i|
//
// The last x is then the last lower bound, and each x_i before it is x_{i+1}, clipped
// to [lower_i, upper_i]. Nil weights are all 1.
//
// The derivative of the best cost so far, as a function of the last x, is piecewise
// linear. Each step clips it to ±λ and notes where.
func ChainBounds(lower, upper, y, weights []float64, origin, lambda, u float64) {
	type knot struct{ at, slope, offset float64 } // what the derivative gains at a point
	knots := make([]knot, 64)                     // few are held at once, on most data
	first, last := len(knots)/2, len(knots)/2-1
	left, right := -u, -u // the derivative's tails
	for i, v := range y {
		if first == 0 || last == len(knots)-1 { // make room on both sides
			held := knots[first : last+1]
			if 4*len(held) > len(knots) {
				knots = make([]knot, 4*len(held))
			}
			first = (len(knots) - len(held)) / 2
			last = first + copy(knots[first:], held) - 1
		}
		w, floor := 1.0, -lambda
		if weights != nil {
			w = weights[i]
		}
		if i == len(y)-1 {
			floor = 0
		}
		v = w * (v - origin)

		slope, offset := w, left-v
		for ; first <= last && slope*knots[first].at+offset < floor; first++ {
			slope, offset = slope+knots[first].slope, offset+knots[first].offset
		}
		lower[i] = (floor - offset) / slope
		first--
		knots[first] = knot{lower[i], slope, offset + lambda}

		slope, offset = w, right-v
		for ; last > first && slope*knots[last].at+offset > lambda; last-- {
			slope, offset = slope-knots[last].slope, offset-knots[last].offset
		}
		upper[i] = (lambda - offset) / slope
		last++
		knots[last] = knot{upper[i], -slope, lambda - offset}
		left, right = -lambda, lambda
	}
}
