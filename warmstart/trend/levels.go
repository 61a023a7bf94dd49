package trend

import "math"

// denoise solves order 0 exactly, in linear time. The taut string is the faster
// on most data, but can take quadratic time; once it has used its share of
// steps, dynamic programming finishes the series.
func denoise(x, y []float64, lambda float64) {
	const stepsPerValue = 4
	if lambda == 0 {
		copy(x, y)
	} else if done, u := tautString(x, y, lambda, stepsPerValue*len(y)); done < len(y) {
		dynamic(x[done:], y[done:], lambda, u)
	}
}

// tautString is Condat's direct method (2013). It extends a level while some
// value in [lo, hi] keeps every running sum of y − x within ±λ. It returns how
// many values it fixed in about so many steps, and the running sum there.
func tautString(x, y []float64, lambda float64, steps int) (start int, u float64) {
	for n := len(y); start < n && steps > 0; {
		// Levels are measured from y[start], so that a large offset does not cancel.
		// The sums are those of the levels lo and hi, each last changed at its end.
		origin := y[start]
		lo, hi, loSum, hiSum := u-lambda, u+lambda, lambda, -lambda
		loEnd, hiEnd, i := start, start, start+1
		for ; i < n; i++ {
			v := y[i] - origin
			loSum += v - lo
			hiSum += v - hi
			if loSum < -lambda || hiSum > lambda {
				break
			}
			if loSum >= lambda {
				lo += (loSum - lambda) / float64(i-start+1)
				loSum, loEnd = lambda, i
			}
			if hiSum <= -lambda {
				hi += (hiSum + lambda) / float64(i-start+1)
				hiSum, hiEnd = -lambda, i
			}
		}
		steps -= i - start
		level, end, slack := lo, loEnd, lambda
		if i == n { // the last sum must be 0
			slack = 0
		}
		switch {
		case loSum < -slack:
			u = lambda
		case hiSum > slack:
			level, end, u = hi, hiEnd, -lambda
		default:
			level, end = u, n-1
			for _, v := range y[start:] {
				level += v - origin
			}
			level /= float64(n - start)
		}
		for level += origin; start <= end; start++ {
			x[start] = level
		}
	}
	return start, u
}

// dynamic is Johnson's method (2013), for a series that starts with the running
// sum u. The derivative of the best cost so far, as a function of the last
// level, is piecewise linear; each step clips it to ±λ and notes where.
func dynamic(x, y []float64, lambda, u float64) {
	type bend struct{ at, slope, offset float64 } // what the derivative gains at a point
	n, origin := len(y), y[0]
	bends, upper := make([]bend, 2*n), make([]float64, n)
	first, last := n, n-1
	left, right := -u, -u // the derivative's tails
	for i, v := range y {
		v -= origin
		floor := -lambda
		if i == n-1 {
			floor = 0
		}
		slope, offset := 1.0, left-v
		for ; first <= last && slope*bends[first].at+offset < floor; first++ {
			slope, offset = slope+bends[first].slope, offset+bends[first].offset
		}
		x[i] = (floor - offset) / slope
		first--
		bends[first] = bend{x[i], slope, offset + lambda}

		slope, offset = 1, right-v
		for ; last > first && slope*bends[last].at+offset > lambda; last-- {
			slope, offset = slope-bends[last].slope, offset-bends[last].offset
		}
		upper[i] = (lambda - offset) / slope
		last++
		bends[last] = bend{upper[i], -slope, lambda - offset}
		left, right = -lambda, lambda
	}
	for i := n - 2; i >= 0; i-- {
		x[i] = min(max(x[i+1], x[i]), upper[i])
	}
	for i := range x {
		x[i] += origin
	}
}

// certifyLevels takes as the dual the running sum of x − y, kept within ±λ:
//
//	gap = ½ ‖x − y + Dᵀu‖² + Σ (λ |d_i| − u_i d_i),   d = Dx
func certifyLevels(x, y []float64, lambda float64) certificate {
	var loss, variation, misfit, slack, u float64
	last := len(x) - 1
	for i, v := range y[:last] {
		r := x[i] - v
		loss += r * r
		u += r
		if d := x[i+1] - x[i]; d != 0 || math.Abs(u) > lambda {
			bound := math.Copysign(lambda, u)
			misfit += (u - bound) * (u - bound)
			variation += math.Abs(d)
			slack += lambda*math.Abs(d) - bound*d
			u = bound
		}
	}
	r := x[last] - y[last]
	return certificate{(loss+r*r)/2 + lambda*variation, (misfit+(u+r)*(u+r))/2 + slack}
}
