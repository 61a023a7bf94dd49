package trend

// A vector holds a polynomial's coefficients in Newton's form about a piece's
// first times, and relative to its first value:
//
//	x(t) = y_s + a₀ + a₁ (t − t_s) + a₂ (t − t_s)(t − t_{s+1}) + …
//
// Two pieces of order k that meet at s share all but a_k, and k! times the jump
// in a_k is the entry of D⁽ᵏ⁺¹⁾x. So a fit is never differenced, which is what
// makes the banded normal equations lose every digit at high orders.
type vector = [maxOrder + 1]float64

// A triangle is a sum of squares in triangular form:
//
//	½ Σ_m w_m (a_m + Σ_{l<m} u_ml a_l − c_m)²
type triangle struct {
	w, c vector
	u    [maxOrder + 1][maxOrder]float64
}

// add takes in the term ½ w (row·a − c)², by Gentleman's rotations.
func (tr *triangle) add(k int, row *vector, c, w float64) {
	for m := k; m >= 0; m-- {
		pivot := row[m]
		gain := w * pivot * pivot
		if gain == 0 {
			continue
		}
		inverse := 1 / (tr.w[m] + gain)
		keep, take := tr.w[m]*inverse, w*pivot*inverse
		tr.w[m] += gain
		w *= keep
		u := &tr.u[m]
		for l := range m {
			row[l], u[l] = row[l]-pivot*u[l], keep*u[l]+take*row[l]
		}
		c, tr.c[m] = c-pivot*tr.c[m], keep*tr.c[m]+take*c
	}
}

// square returns twice the quadratic part of the sum, at a − b.
func (tr *triangle) square(k int, a, b *vector) (sum float64) {
	for m := range k + 1 {
		v := a[m] - b[m]
		for l := range m {
			v += tr.u[m][l] * (a[l] - b[l])
		}
		sum += tr.w[m] * v * v
	}
	return sum
}

// A piece is the run of readings [start, end) between two knots.
type piece struct {
	start, end int
	sign       float64 // of the jump at start; 0 for the first piece
	was        float64 // the jump's size at the last fit whose signs were right

	loss  triangle         // ½ Σ (x_i − y_i)² over the piece
	shift [maxOrder]vector // a's lower coefficients about the next piece's times
	drop  float64          // y_start − y_end

	// Given its lower coefficients, the best a_k is top − gain·a, and the cost of
	// this piece and those after it has this curvature along a_k.
	top, curvature float64
	gain           [maxOrder]float64

	off float64 // by how much u missed its value at start, in the last scan

	a      vector // the best fit with these knots
	shown  vector // the last result's
	intact bool   // it has the same readings as in that result
}

// summarise returns the piece for a run of readings.
func (s *spline) summarise(start, end int, sign, was float64) *piece {
	p := &piece{start: start, end: end, sign: sign, was: was}
	k, t, origin := s.order, s.t, s.y[start]
	t0, t1, t2 := t[start], t[start+1], t[start+2]
	for i := start; i < end; i++ {
		first := t[i] - t0
		second := first * (t[i] - t1)
		p.loss.add(k, &vector{1, first, second, second * (t[i] - t2)}, s.y[i]-origin, 1)
	}
	s.link(p)
	return p
}

// link works out how p's polynomial looks from its end, by Horner's rule.
func (s *spline) link(p *piece) {
	k := s.order
	p.drop = s.y[p.start] - s.y[min(p.end, len(s.y)-1)]
	for l := range k + 1 {
		var a, nodes vector
		a[l] = 1
		copy(nodes[:k], s.t[p.start:])
		for j := k - 1; j >= 0; j-- {
			z := s.t[p.end+j]
			for m := k - 1; m >= 0; m-- {
				a[m] += (z - nodes[m]) * a[m+1]
				nodes[m+1] = nodes[m]
			}
			nodes[0] = z
		}
		for m := range k {
			p.shift[m][l] = a[m]
		}
	}
}

// next returns the lower coefficients that p's polynomial a hands on.
func (p *piece) next(k int, a *vector) (b vector) {
	for m := range k {
		for l := m; l <= k; l++ {
			b[m] += p.shift[m][l] * a[l]
		}
	}
	b[0] += p.drop // at order 0 nothing is handed on, and substitute overwrites it
	return b
}

// rise returns the jump in the top coefficient from p's polynomial a to the next's.
func (p *piece) rise(k int, a, next *vector) float64 {
	if k == 0 {
		return next[0] - a[0] - p.drop
	}
	return next[k] - a[k]
}

// absorb adds to sum the first rows of a triangle in the next piece's coefficients.
func (p *piece) absorb(k int, sum, next *triangle, rows int) {
	for m := rows - 1; m >= 0; m-- {
		var row vector
		if m < k {
			row = p.shift[m]
		} else {
			row[k] = 1
		}
		constant := 1.0
		for l := m - 1; l >= 0; l-- {
			constant = next.u[m][l]
			for j := l; j <= k; j++ {
				row[j] += constant * p.shift[l][j]
			}
		}
		sum.add(k, &row, next.c[m]-constant*p.drop, next.w[m])
	}
}

// merge removes the knot between p and the next piece.
func (s *spline) merge(p, next *piece) {
	p.absorb(s.order, &p.loss, &next.loss, s.order+1)
	p.end, p.intact = next.end, false
	s.link(p)
}
