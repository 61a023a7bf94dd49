package trend

import (
	"math"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

// denoise solves order 0 exactly, in linear time. The taut string is the faster
// on most data, but can take quadratic time; once it has used its share of
// steps, dynamic programming finishes the series.
func denoise(x, y []float64, lambda float64) {
	const headStart = 1 << 14 // steps, so that a short series never changes method
	if lambda == 0 {
		copy(x, y)
	} else if done, u := tautString(x, y, lambda, headStart+len(y)/16); done < len(y) {
		dynamic(x[done:], y[done:], lambda, u)
	}
}

// tautString is Condat's direct method (2013). It extends a level while some
// value in [lo, hi] keeps every running sum of y − x within ±λ. It starts with so
// many steps and earns more with each value that it fixes. It returns how many it
// had fixed when they ran out, and the running sum there.
func tautString(x, y []float64, lambda float64, steps int) (start int, u float64) {
	const stepsPerValue = 3 // past this, the dynamic program is the faster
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
		end, next, slack := n, 0.0, lambda
		if i == n { // the last sum must be 0
			slack = 0
		}
		switch {
		case loSum < -slack:
			end, next = loEnd+1, lambda
		case hiSum > slack:
			end, next = hiEnd+1, -lambda
		}
		level(x[start:end], y[start:end], u-next)
		steps += stepsPerValue*(end-start) - (i - start)
		start, u = end, next
	}
	return start, u
}

// level fills x with the mean of y, after adding to its sum the flow
// through its ends. A level thus depends on its own readings alone, to the last bit.
func level(x, y []float64, flow float64) {
	var sum float64
	for _, v := range y {
		sum += v - y[0]
	}
	mean := y[0] + (sum+flow)/float64(len(y))
	for i := range x {
		x[i] = mean
	}
}

// dynamic is Johnson's method (2013), for a series that starts with the running
// sum u. Its bounds tell where the levels end.
func dynamic(x, y []float64, lambda, u float64) {
	n, upper := len(y), make([]float64, len(y))
	kernel.ChainBounds(x, upper, y, nil, y[0], lambda, u)
	end, after, value := n, 0.0, x[n-1]
	for i := n - 2; i >= 0; i-- {
		if value >= x[i] && value <= upper[i] {
			continue
		}
		before := lambda
		if value > upper[i] {
			before, value = -lambda, upper[i]
		} else {
			value = x[i]
		}
		level(x[i+1:end], y[i+1:end], before-after)
		end, after = i+1, before
	}
	level(x[:end], y[:end], u-after)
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
