package trend

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/rank"
)

// A spline is a series and a choice of knots for it, each with a sign.
type spline struct {
	order  int
	t, y   []float64 // t is in units of unit, and has maxOrder more entries
	unit   float64   // a power of two near the median step, so that scaling is exact
	step   float64   // the median step
	factor float64   // turns a jump in a_k into an entry of D⁽ᵏ⁺¹⁾x
	lambda float64   // the price of a jump in a_k
	pieces []*piece
	first  triangle // the whole cost, in the first piece's coefficients

	corrected bool   // rounding in the dual has held up a solve, so it gets a correction
	firstOff  vector // the first piece's lower coefficients of the last scan's δ

	spareT, spareY, dual []float64
}

// load takes on a series and keeps the knots of the last one, by their times.
// It reports whether there was one.
func (s *spline) load(t, y []float64, order int, lambda float64) (warm bool) {
	old, n := *s, len(y)
	if old.order != order {
		old.pieces = nil
	}
	s.order, s.step = order, medianStep(t, old.step)
	if ratio := s.step / s.unit; !(ratio > 0.25 && ratio < 4) {
		s.unit = math.Ldexp(1, math.Ilogb(s.step))
	}
	s.factor, s.corrected = 1, false
	for m := range order {
		s.factor *= float64(m+1) * s.step / s.unit
	}
	s.lambda = lambda * s.factor
	s.t, s.y = slices.Grow(old.spareT[:0], n+maxOrder)[:n+maxOrder], append(old.spareY[:0], y...)
	s.spareT, s.spareY = old.t, old.y
	scaled, inverse := s.t[:n], 1/s.unit
	if t == nil {
		for i := range scaled {
			scaled[i] = float64(i) * inverse
		}
	}
	for i, at := range t {
		scaled[i] = at * inverse
	}
	for i := range maxOrder {
		s.t[n+i] = scaled[n-1]
	}
	s.inherit(&old)
	return old.order == order && len(old.t) > 0
}

// inherit cuts the series at old's knots. A piece with the same readings is kept.
func (s *spline) inherit(old *spline) {
	s.pieces = make([]*piece, 0, len(old.pieces)+1)
	start, from := 0, &piece{}
	cut := func(end int) {
		k, p := s.order, from
		if p.intact && p.end-p.start == end-start && s.unit == old.unit &&
			slices.Equal(old.t[p.start:p.end+k], s.t[start:end+k]) && slices.Equal(old.y[p.start:p.end], s.y[start:end]) {
			p.start, p.end, p.drop = start, end, s.y[start]-s.y[min(end, len(s.y)-1)]
		} else {
			p = s.summarise(start, end, p.sign, p.was)
		}
		s.pieces, start = append(s.pieces, p), end
	}
	var moved int // how far the last knot's reading has, which the next mostly has too
	for _, p := range old.pieces {
		when, at := old.t[p.start]*(old.unit/s.unit), p.start+moved
		if at < 0 || at >= len(s.y) || s.t[at] != when {
			at, _ = slices.BinarySearch(s.t[:len(s.y)], when)
		}
		moved = at - p.start
		switch {
		case at == 0 && start == 0:
			from, p.sign = p, 0
		case at > start && at <= s.lastKnot() && p.sign != 0:
			cut(at)
			from = p
		}
	}
	cut(len(s.y))
}

// lastKnot is the last reading at which a piece can start.
func (s *spline) lastKnot() int { return len(s.y) - s.order - 1 }

// medianStep returns the median of t's steps. That it is still guess takes one
// pass to show.
func medianStep(t []float64, guess float64) float64 {
	if t == nil {
		return 1
	}
	if guess == 0 {
		guess = t[1] - t[0]
	}
	var below, above int
	for i, next := range t[1:] {
		if step := next - t[i]; step < guess {
			below++
		} else if step > guess {
			above++
		}
	}
	n := len(t) - 1
	if 2*max(below, above) < n {
		return guess
	}
	steps := make([]float64, n)
	for i := range steps {
		steps[i] = t[i+1] - t[i]
	}
	return rank.Median(steps)
}

// solve runs the method and writes the fit to x.
func (s *spline) solve(x []float64, b *budget) certificate {
	if s.lambda == 0 {
		s.interpolate()
		copy(x, s.y)
		return certificate{}
	}
	c := methods[b.method](s, b)
	if len(s.pieces) == 1 && s.isRounding(c.objective) { // the data are a polynomial
		copy(x, s.y)
		s.pieces[0].intact = false
		return certificate{}
	}
	c = s.show(c, b.tolerance)
	for _, p := range s.pieces {
		s.evaluate(x, p, &p.shown, s.y[p.start])
	}
	return c
}

// evaluate sets p's part of x to the polynomial a, plus origin.
func (s *spline) evaluate(x []float64, p *piece, a *vector, origin float64) {
	a0, a1, a2, a3 := a[0], a[1], a[2], a[3]
	t0, t1, t2 := s.t[p.start], s.t[p.start+1], s.t[p.start+2]
	x = x[p.start:p.end]
	for i, t := range s.t[p.start:p.end] {
		x[i] = origin + (a0 + (t-t0)*(a1+(t-t1)*(a2+(t-t2)*a3)))
	}
}

// isRounding says that a loss is no more than the rounding error of a fit.
func (s *spline) isRounding(loss float64) bool {
	n := float64(len(s.y))
	lo, hi := slices.Min(s.y), slices.Max(s.y)
	noise := 1e-15*math.Sqrt(n)*(hi-lo) + 1e-16*max(hi, -lo)
	return 2*loss <= n*noise*noise
}

// interpolate gives x = y its knots: the nonzero entries of D⁽ᵏ⁺¹⁾y.
func (s *spline) interpolate() {
	top := s.divide(slices.Clone(s.y))
	s.pieces = s.pieces[:0]
	for i, g := range top {
		if i == 0 || g != top[i-1] {
			p := &piece{start: i}
			p.shown[s.order] = g
			s.pieces = append(s.pieces, p)
		}
	}
}

// centre is how far the middle of the readings that two pieces share lies past
// the later one's start.
func centre(order int) int { return max(order-1, 0) / 2 }

func (s *spline) knots() (knots []Knot) {
	for j := 1; j < len(s.pieces); j++ {
		p, before := s.pieces[j], s.pieces[j-1]
		knots = append(knots, Knot{p.start + centre(s.order), s.factor * before.rise(s.order, &before.shown, &p.shown)})
	}
	return knots
}
