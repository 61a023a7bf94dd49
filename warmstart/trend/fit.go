package trend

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
		p.curvature, p.gain, p.top, nextSign = cost.w[k], cost.u[k], cost.c[k]-linear[k]/cost.w[k], p.sign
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
