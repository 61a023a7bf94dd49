package trend

import "math"

// show chooses the fit to return, and gives its certificate.
//
// A new reading moves the whole optimum, though by less with each knot that lies
// between. So the longest run of pieces that hardly moved stays exactly as it was
// last shown, and the pieces on either side are fitted to meet it. That spline x′
// has the knots and signs of the best one, x, so
//
//	P(x′) = P(x) + ½ ‖x′ − x‖²
//
// and the gap grows by as much. If that is too much, x is shown.
func (s *spline) show(c certificate, tolerance float64) certificate {
	const share = 0.8 // of the tolerance, so that rounding cannot pass it
	room := share*tolerance*c.objective - c.gap
	if cost, ok := s.refitAround(s.steadyRun(room / float64(len(s.y)))); ok && cost <= room {
		c.objective, c.gap = c.objective+cost, c.gap+cost
	} else {
		for _, p := range s.pieces {
			p.shown = p.a
		}
	}
	for _, p := range s.pieces {
		p.intact = true
	}
	return c
}

// steadyRun returns the longest run of pieces whose shown values differ from the
// best by a mean square of at most limit.
func (s *spline) steadyRun(limit float64) (from, to int) {
	start, longest := 0, 0
	for j, p := range s.pieces {
		switch steady := p.intact && p.loss.square(s.order, &p.a, &p.shown) <= limit*float64(p.end-p.start); {
		case !steady:
			start = j + 1
		case start > 0 && start <= s.order: // too few pieces before it to meet it
			start++
		case p.end-s.pieces[start].start > longest:
			from, to, longest = start, j+1, p.end-s.pieces[start].start
		}
	}
	return from, to
}

// refitAround shows the best spline that leaves the pieces [from, to) as they were shown.
// It returns ½ ‖x′ − x‖², and whether x′ is whole and has the right signs.
func (s *spline) refitAround(from, to int) (cost float64, ok bool) {
	const huge = 1e100 // a weight that turns a term into a constraint
	if from == to {
		return 0, false
	}
	k, shown := s.order, func(p *piece) *vector { return &p.shown }
	last := s.pieces[to-1]
	s.substitute(s.pieces[to:], last.next(k, &last.shown), shown)
	if from > 0 {
		meet := triangle{w: vector{huge, huge, huge}, c: s.pieces[from].shown}
		s.substitute(s.pieces[:from], s.eliminate(s.pieces[:from], &meet), shown)
	}
	for j, p := range s.pieces {
		if j > 0 && !s.pieces[j-1].meets(k, p) {
			return 0, false
		}
		cost += p.loss.square(k, &p.a, &p.shown) / 2
	}
	return cost, true
}

// meets says that p, as shown, hands on next's lower coefficients but for rounding,
// and that the jump between them has its sign.
func (p *piece) meets(k int, next *piece) bool {
	handed := p.next(k, &p.shown)
	for m := range k {
		size := math.Abs(next.shown[m])
		for l := m; l <= k; l++ {
			size += math.Abs(p.shift[m][l] * p.shown[l])
		}
		if !(math.Abs(handed[m]-next.shown[m]) <= 1e-11*size) {
			return false
		}
	}
	return next.sign*p.rise(k, &p.shown, &next.shown) > 0
}
