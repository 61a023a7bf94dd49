package trend

import (
	"math"
	"slices"
)

// A peak is a reading at which the dual is furthest outside its bounds.
type peak struct {
	at   int
	sign float64
}

// certify computes the dual of a fit whose signs are right. It also returns,
// last first, the peaks at which |u| passes λ by more than the share margin.
//
// Dᵀu = r = y − x makes u the (k+1)-fold running sum of r:
//
//	p₀(i) = p₀(i+1) + r_i,   p_m(i) = p_m(i+1) + (t_{i+m} − t_i) p_{m−1}(i+1),   u = p_k
//
// At a knot u must be ±λ. What rounding leaves of the difference is moved into r
// by the least change δ that does it, so that it does not grow along the series.
// With θ = min(1, λ / max |u|), θu is feasible and
//
//	gap ≤ ½ ((1 − θ) ‖r‖ + ‖δ‖)² + (1 − θ) λ ‖Dx‖₁
func (s *spline) certify(margin float64, peaks []peak) (certificate, []peak) {
	c, found := s.scan(margin, peaks, nil)
	if s.corrected {
		return s.scan(margin, peaks, s.correction())
	}
	return c, found
}

// correction returns what the last scan's δ adds to u between the knots. That is
// next to nothing, except before a long gap in time, across which the sums
// magnify rounding by the gap to the power k.
func (s *spline) correction() []float64 {
	k, a := s.order, s.firstOff
	delta := spline{order: k, t: s.t, y: make([]float64, len(s.y))}
	pieces := make([]piece, len(s.pieces))
	for j, p := range s.pieces {
		q := &pieces[j]
		q.start, q.shift, a[k] = p.start, p.shift, p.off/p.curvature
		for l := range k {
			a[k] -= p.gain[l] * a[l]
		}
		q.a, a = a, q.next(k, &a)
	}
	u := make([]float64, len(s.y))
	var sums vector
	for j, p := range slices.Backward(s.pieces) {
		delta.sum(&pieces[j], &sums, u[p.start:p.end])
		for l := range k {
			sums[l] -= sums[k] * p.gain[l]
		}
		sums[k] = 0
	}
	return u
}

// scan is certify, with a correction to u if there is one.
func (s *spline) scan(margin float64, peaks []peak, correction []float64) (certificate, []peak) {
	k, limit, largest := s.order, s.lambda*(1+margin), s.lambda
	var sums vector
	var loss, deltaSquare, variation float64
	for j := len(s.pieces) - 1; j >= 0; j-- {
		p := s.pieces[j]
		s.dual = slices.Grow(s.dual[:0], p.end-p.start)[:p.end-p.start]
		squares, outside := s.sum(p, &sums, s.dual)
		if correction != nil {
			for i, v := range correction[p.start:p.end] {
				s.dual[i] += v
			}
			outside = len(s.dual)
		}
		loss += squares
		if outside > 1 || outside == 1 && !(math.Abs(s.dual[0]) > s.lambda) { // not only at the knot
			var top float64
			peaks, top = violations(peaks, s.dual[1:], p.start+1, limit)
			largest = max(largest, top)
		}
		var u float64
		if j > 0 {
			u, variation = s.lambda*p.sign, variation+s.jump(j)
		}
		off := sums[k] - u
		p.off, deltaSquare = off, deltaSquare+off*off/p.curvature
		for l := range k {
			sums[l] -= off * p.gain[l]
		}
		sums[k] = u
	}
	for m := k - 1; m >= 0; m-- {
		deltaSquare += sums[m] * sums[m] / s.first.w[m]
		for l := range m {
			sums[l] -= sums[m] * s.first.u[m][l]
		}
	}
	for m := range k {
		s.firstOff[m] = sums[m] / s.first.w[m]
		for l := range m {
			s.firstOff[m] -= s.first.u[m][l] * s.firstOff[l]
		}
	}
	var penalty float64
	if variation > 0 {
		penalty = s.lambda * variation
	}
	var excess float64
	if largest != s.lambda {
		excess = 1 - s.lambda/largest
	}
	misfit, objective := excess*math.Sqrt(loss)+math.Sqrt(deltaSquare), loss/2+penalty
	return certificate{objective, min(misfit*misfit/2+excess*penalty, objective)}, peaks
}

// sum carries the running sums back through p, and writes them to u. It returns
// p's squared residuals, and how many |u| are above λ. Most of a solve's time is
// spent here, so the common orders have loops of their own.
func (s *spline) sum(p *piece, sums *vector, u []float64) (squares float64, outside int) {
	y, t := s.y[p.start:][:len(u)], s.t[p.start:][:len(u)]
	t0, t1, t2, origin := s.t[p.start], s.t[p.start+1], s.t[p.start+2], y[0]
	next, second := s.t[p.start+1:][:len(u)], s.t[p.start+2:][:len(u)]
	a, high, low := &p.a, s.lambda, -s.lambda
	p0, p1, p2 := sums[0], sums[1], sums[2]
	switch s.order {
	case 1:
		for i := len(u) - 1; i >= 0; i-- {
			r := y[i] - origin - (a[0] + (t[i]-t0)*a[1])
			p1 += (next[i] - t[i]) * p0
			p0, squares, u[i] = p0+r, squares+r*r, p1
			if p1 > high || p1 < low {
				outside++
			}
		}
	case 2:
		for i := len(u) - 1; i >= 0; i-- {
			r := y[i] - origin - (a[0] + (t[i]-t0)*(a[1]+(t[i]-t1)*a[2]))
			p2 += (second[i] - t[i]) * p1
			p1 += (next[i] - t[i]) * p0
			p0, squares, u[i] = p0+r, squares+r*r, p2
			if p2 > high || p2 < low {
				outside++
			}
		}
	default:
		p3, third := sums[3], s.t[p.start+3:][:len(u)]
		for i := len(u) - 1; i >= 0; i-- {
			r := y[i] - origin - (a[0] + (t[i]-t0)*(a[1]+(t[i]-t1)*(a[2]+(t[i]-t2)*a[3])))
			p3 += (third[i] - t[i]) * p2
			p2 += (second[i] - t[i]) * p1
			p1 += (next[i] - t[i]) * p0
			p0, squares = p0+r, squares+r*r
			u[i] = p3
			if s.order == 0 {
				u[i] = p0
			}
			if u[i] > high || u[i] < low {
				outside++
			}
		}
		sums[3] = p3
	}
	sums[0], sums[1], sums[2] = p0, p1, p2
	return squares, outside
}

// violations appends, last first, the top of each run of u beyond ±limit, and returns
// the largest |u|. The first of u is at the reading start.
func violations(peaks []peak, u []float64, start int, limit float64) (_ []peak, largest float64) {
	var height float64 // of the run so far, with its sign; 0 outside one
	for i, v := range slices.Backward(u) {
		size := math.Abs(v)
		if size > largest {
			largest = size
		}
		switch {
		case !(size > limit):
			height = 0
		case height == 0 || (height > 0) != (v > 0):
			peaks, height = append(peaks, peak{start + i, math.Copysign(1, v)}), v
		case size > math.Abs(height):
			peaks[len(peaks)-1].at, height = start+i, v
		}
	}
	return peaks, largest
}
