package trend

import (
	"math"
)

// exchange is an active-set method on the knots. Each round fits the present
// knots, drops those whose jump has the wrong sign, and adds one at each peak of
// the dual outside ±λ. Knots double in number while they are too few, and then
// close in on their places as in a bisection.
func (s *spline) exchange(b *budget) certificate {
	// An active-set method lowers the objective in each round, if not the gap. So it
	// has stalled after a few that gain nothing, and not for lack of reach.
	const patience = 4
	var peaks []peak
	last, idle, reach := math.Inf(1), 0, s.usualReach()
	for {
		s.prune(reach)
		var c certificate
		c, peaks = s.certify(b.tolerance/10, peaks[:0])
		if !(c.objective < last) {
			s.corrected = s.corrected || !c.within(b.tolerance)
			if reach > len(s.pieces) || c.within(b.tolerance) {
				idle++
			} else {
				reach = 2*reach + 1
			}
		}
		last = c.objective
		if !b.spend() || len(peaks) == 0 || idle >= patience || len(s.pieces) == 1 && s.isRounding(c.objective) {
			return c
		}
		s.split(peaks)
	}
}

// split adds knots at the peaks, which come last first.
func (s *spline) split(peaks []peak) {
	pieces := make([]*piece, 0, len(s.pieces)+len(peaks))
	for _, p := range s.pieces {
		start, sign, was := p.start, p.sign, p.was
		for n := len(peaks) - 1; n >= 0 && peaks[n].at < p.end; n-- {
			pieces = append(pieces, s.summarise(start, peaks[n].at, sign, was))
			start, sign, was, peaks = peaks[n].at, peaks[n].sign, 0, peaks[:n]
		}
		if start != p.start {
			p = s.summarise(start, p.end, sign, was)
		}
		pieces = append(pieces, p)
	}
	s.pieces = pieces
}

// prune fits, and drops knots until every jump has its knot's sign. On the way
// from the last such fit to this one, some jumps reach zero. Lawson and Hanson
// stop at the first and drop it, which is sure to lower the objective. Far knots
// hardly affect each other, so here each looks only reach knots to either side,
// and many go at once.
func (s *spline) prune(reach int) {
	var when, stop []float64 // by piece, in shares of the way: its jump is zero; one within reach is
	for {
		s.fit()
		n := len(s.pieces)
		when, stop = append(when[:0], math.Inf(1)), append(stop[:0], 1)
		for j := 1; j < n; j++ {
			share, was := math.Inf(1), s.pieces[j].was
			if jump := s.jump(j); !(jump > 0 && jump < share) {
				share = was / (was - jump)
				if !(share > 0) {
					share = 0
				}
			}
			when, stop = append(when, share), append(stop, 1)
		}
		for j, share := range when {
			if share < 1 {
				for i := max(j-reach, 0); i < min(j+reach+1, n); i++ {
					stop[i] = min(stop[i], share)
				}
			}
		}
		for j := 1; j < n; j++ {
			if p := s.pieces[j]; stop[j] > 0 {
				p.was = max(0, p.was+stop[j]*(s.jump(j)-p.was))
			}
		}
		kept := s.pieces[:0]
		for j, p := range s.pieces {
			if when[j] == stop[j] {
				s.merge(kept[len(kept)-1], p)
			} else {
				kept = append(kept, p)
			}
		}
		s.pieces = kept
		if len(kept) == n {
			return
		}
	}
}

// usualReach is how many knots away a knot's removal is still felt.
func (s *spline) usualReach() int { return 2 * s.order }
