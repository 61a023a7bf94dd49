package trend

import "math"

// fit solves the problem with its knots and their signs held:
//
//	minimise  Σ_j loss_j(a_j) + λ Σ_j sign_j (a_jk − a_{j−1,k})
//
// The system is block-banded, and this is its orthogonal factorisation: one pass
// back and one forth, at a cost that follows the knots and not the readings.
func (s *spline) fit() {
	a := s.eliminate(s.pieces, &triangle{})
	s.substitute(s.pieces, a, func(p *piece) *vector { return &p.a })
}

// eliminate sets the gains of the first pieces, given the cost of what they hand
// on, and returns the best coefficients of the very first.
func (s *spline) eliminate(pieces []*piece, after *triangle) (a vector) {
	k, cost := s.order, *after
	var linear vector // the cost's linear part
	var nextSign float64
	if len(pieces) < len(s.pieces) {
		nextSign = s.pieces[len(pieces)].sign
	}
	for j := len(pieces) - 1; j >= 0; j-- {
		p, next, handed := pieces[j], cost, linear
		cost, linear = p.loss, vector{}
		p.absorb(k, &cost, &next, k)
		for m := range k {
			for l := m; l <= k; l++ {
				linear[l] += handed[m] * p.shift[m][l]
			}
		}
		if p.sign != nextSign {
			linear[k] += s.lambda * (p.sign - nextSign)
		}
		p.stiffness, p.gain, p.top, nextSign = cost.w[k], cost.u[k], cost.c[k]-linear[k]/cost.w[k], p.sign
		for l := range k {
			linear[l] -= linear[k] * p.gain[l]
		}
	}
	s.first = cost
	for m := k - 1; m >= 0; m-- {
		for l := range m {
			linear[l] -= linear[m] * cost.u[m][l]
		}
	}
	for m := range k {
		a[m] = cost.c[m] - linear[m]/cost.w[m]
		for l := range m {
			a[m] -= cost.u[m][l] * a[l]
		}
	}
	return a
}

// substitute follows the gains from the lower coefficients a of the first of the
// pieces, and returns those that the last hands on.
func (s *spline) substitute(pieces []*piece, a vector, into func(*piece) *vector) vector {
	k := s.order
	for _, p := range pieces {
		a[k] = p.top
		for l := range k {
			a[k] -= p.gain[l] * a[l]
		}
		*into(p) = a
		a = p.next(k, &a)
	}
	return a
}

// jump returns the size of the jump into piece j: negative if against its sign.
func (s *spline) jump(j int) float64 {
	p, before := s.pieces[j], s.pieces[j-1]
	return p.sign * before.rise(s.order, &before.a, &p.a)
}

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
	k, limit, largest := s.order, s.lambda*(1+margin), s.lambda
	var sums vector
	var loss, repair, variation float64
	for j := len(s.pieces) - 1; j >= 0; j-- {
		p := s.pieces[j]
		var squares, top float64
		squares, top, peaks = s.sum(p, &sums, limit, peaks)
		loss, largest = loss+squares, max(largest, top)
		var u float64
		if j > 0 {
			u, variation = s.lambda*p.sign, variation+s.jump(j)
		}
		off := sums[k] - u
		repair += off * off / p.stiffness
		for l := range k {
			sums[l] -= off * p.gain[l]
		}
		sums[k] = u
	}
	for m := k - 1; m >= 0; m-- {
		repair += sums[m] * sums[m] / s.first.w[m]
		for l := range m {
			sums[l] -= sums[m] * s.first.u[m][l]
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
	misfit, objective := excess*math.Sqrt(loss)+math.Sqrt(repair), loss/2+penalty
	return certificate{objective, min(misfit*misfit/2+excess*penalty, objective)}, peaks
}

// sum carries the running sums back through p. It returns p's squared residuals
// and the largest |u| between its knots, and appends the peaks above limit.
func (s *spline) sum(p *piece, sums *vector, limit float64, peaks []peak) (squares, largest float64, _ []peak) {
	k, a, y := s.order, p.a, s.y[p.start:p.end]
	t := s.t[p.start:][:len(y)+maxOrder]
	t0, t1, t2, origin := t[0], t[1], t[2], y[0]
	p0, p1, p2, p3 := sums[0], sums[1], sums[2], sums[3]
	height, bound := limit, s.lambda // height is that of the peak being climbed, if above limit
	for i := len(y) - 1; i >= 0; i-- {
		var r, u float64
		switch at := t[i]; k {
		case 0:
			r = y[i] - origin - a[0]
			u = p0 + r
		case 1:
			r = y[i] - origin - (a[0] + (at-t0)*a[1])
			p1 += (t[i+1] - at) * p0
			u = p1
		default:
			r = y[i] - origin - (a[0] + (at-t0)*(a[1]+(at-t1)*(a[2]+(at-t2)*a[3])))
			p3 += (t[i+3] - at) * p2
			p2 += (t[i+2] - at) * p1
			p1 += (t[i+1] - at) * p0
			if u = p2; k == 3 {
				u = p3
			}
		}
		p0 += r
		squares += r * r
		size := math.Abs(u)
		if size <= bound || i == 0 {
			height = limit
			continue
		}
		if size > largest {
			largest = size
		}
		sign := math.Copysign(1, u)
		if height > limit && peaks[len(peaks)-1].sign != sign {
			height = limit
		}
		if size > height {
			if height == limit {
				peaks = append(peaks, peak{})
			}
			peaks[len(peaks)-1], height = peak{p.start + i, sign}, size
		}
	}
	*sums = vector{p0, p1, p2, p3}
	clear(sums[k+1:])
	return squares, largest, peaks
}
