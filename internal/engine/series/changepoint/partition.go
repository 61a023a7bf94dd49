package changepoint

import (
	"math"
	"slices"
)

// moments sum up a run of readings: their number, their means, and the sums of products
// about the means. Unlike raw sums, they lose no digits far from the origin.
type moments struct{ n, t, y, tt, ty, yy float64 }

func (s *series) moments(from, to int) moments {
	t, y := s.t[from:to], s.y[from:to]
	m := moments{n: float64(len(t))}
	for i := range t {
		m.t, m.y = m.t+t[i], m.y+y[i]
	}
	m.t, m.y = m.t/m.n, m.y/m.n
	for i := range t {
		dt, dy := t[i]-m.t, y[i]-m.y
		m.tt, m.ty, m.yy = m.tt+dt*dt, m.ty+dt*dy, m.yy+dy*dy
	}
	return m
}

// plus joins two runs (Chan, Golub and LeVeque, 1979).
func (a moments) plus(b moments) moments {
	dt, dy, share := b.t-a.t, b.y-a.y, b.n/(a.n+b.n)
	w := a.n * share
	return moments{a.n + b.n, a.t + share*dt, a.y + share*dy, a.tt + b.tt + w*dt*dt, a.ty + b.ty + w*dt*dy, a.yy + b.yy + w*dy*dy}
}

func (a moments) slope() float64 {
	if a.tt == 0 {
		return 0
	}
	return a.ty / a.tt
}

// line returns the value of the least-squares line at a time.
func (a moments) line(t float64) float64 { return a.y + a.slope()*(t-a.t) }

// misfit returns that line's squared error.
func (a moments) misfit() float64 { return a.yy - a.slope()*a.ty }

// A split is a place for a break, and the squared error that it removes.
type split struct {
	at   int
	gain float64
}

func (a split) or(b split) split {
	if b.gain > a.gain {
		return b
	}
	return a
}

// splits are the best places in a run for two free lines, for a step between parallel
// lines, and for a corner between joined ones.
type splits struct{ free, step, corner split }

// fewest returns how many readings a segment must have that starts or ends at an edge. At
// the series' own ends it may have too few to count, so that a break that is too near one is
// not taken for another further in.
func (s *series) fewest(edge int) int {
	if edge == 0 || edge == len(s.y) {
		return shortest
	}
	return s.shortest
}

// scan tries every place in the readings [from, to), in two passes. With r the residuals
// of one line, a further term h removes (Σ r h)² / ‖h less its own line‖². Each pass sums
// from its own end, and tries steps and corners in its own half, so that little cancels.
func (s *series) scan(from, to int) (best splits) {
	all := s.moments(from, to)
	n, slope, perReading, perSpread := to-from, all.slope(), 1/all.n, 1/all.tt
	oneSide := s.work[from:to] // by place: what a line through the left side removes
	for _, way := range []int{1, -1} {
		i, least, leave := from, s.fewest(from), s.fewest(to)
		if way < 0 {
			i, least, leave = to-1, leave, least
		}
		origin := s.t[i]
		var m, sumU, sumUU, sumR, sumRU float64 // with u = t − origin
		for taken := 1; taken <= n-leave; taken, i = taken+1, i+way {
			u, r := s.t[i]-origin, s.y[i]-all.y-slope*(s.t[i]-all.t)
			m, sumU, sumUU, sumR, sumRU = m+1, sumU+u, sumUU+u*u, sumR+r, sumRU+r*u
			if taken < least {
				continue
			}
			at := i + max(way, 0)
			gain := (sumR*sumR*sumUU - 2*sumR*sumRU*sumU + sumRU*sumRU*m) / (m*sumUU - sumU*sumU)
			if way > 0 {
				oneSide[at-from] = gain
			} else {
				best.free = best.free.or(split{at, gain + oneSide[at-from]})
			}
			if 2*taken > n {
				continue
			}
			centre, knee := all.t-origin, s.t[at]-origin
			stepT := sumU - m*centre
			if rest := m - m*m*perReading - stepT*stepT*perSpread; sumR*sumR > best.step.gain*rest && rest > rounding*m {
				best.step = split{at, sumR * sumR / rest}
			}
			h, hr := sumU-m*knee, sumRU-knee*sumR // h = u − knee
			hh, ht := sumUU-2*knee*sumU+m*knee*knee, sumUU-knee*sumU-centre*h
			if rest := hh - h*h*perReading - ht*ht*perSpread; hr*hr > best.corner.gain*rest && rest > rounding*hh {
				best.corner = split{at, hr * hr / rest}
			}
		}
	}
	return best
}

// slack is how many times short of its price a place may fall and still be tried. Few
// readings, or the edge of a part, show only some of a break's gain.
const slack = 4

// worth returns the candidates that may pay a price.
func worth(candidates []split, price float64) (places []int) {
	for _, c := range candidates {
		if c.gain >= price/slack {
			places = append(places, c.at)
		}
	}
	return places
}

// candidates returns the places worth trying: an even grid, the breaks that are held, and
// the best place in each half, quarter and so on that one line fits badly.
func (s *search) candidates(price float64) (places []split) {
	const grid = 64
	n := len(s.y)
	for _, at := range s.Held {
		places = append(places, split{at, math.Inf(1)})
	}
	for i := 1; i < grid; i++ {
		places = append(places, split{i * n / grid, math.Inf(1)})
	}
	var visit func(from, to int)
	visit = func(from, to int) {
		if to-from < s.fewest(from)+s.fewest(to) || s.moments(from, to).misfit() < price/2 {
			return
		}
		middle := (from + to) / 2
		if best := s.scan(from, to).free; best.gain >= price/slack {
			places = append(places, best, split{middle, best.gain})
		}
		visit(from, middle)
		visit(middle, to)
	}
	if n > grid {
		visit(0, n)
	}
	return places
}

// partition returns the cuts among the candidates that minimise
//
//	Σ over segments (the squared error of its line) + price · cuts
//
// by dynamic programming, dropping the starts that can no longer win (Killick, Fearnhead
// and Eckley, 2012). A sharp break is free.
func (s *search) partition(candidates []int, price float64) (cuts []int) {
	type start struct {
		place  int     // in ends
		cost   float64 // of all before it, and of its cut
		since  moments
		beaten int // the reading at which it was, or 0
	}
	n := len(s.y)
	ends := slices.DeleteFunc(slices.Clone(candidates), func(at int) bool { return at < shortest || at > n-shortest })
	ends = slices.Compact(slices.Sorted(slices.Values(append(ends, 0, n))))
	previous, starts := make([]int, len(ends)), []start{{}}
	for j := 1; j < len(ends); j++ {
		at, block, least := ends[j], s.moments(ends[j-1], ends[j]), math.Inf(1)
		for i := range starts {
			st := &starts[i]
			st.since = st.since.plus(block)
			if cost := st.cost + st.since.misfit(); cost < least && at-ends[st.place] >= min(s.fewest(at), s.fewest(ends[st.place])) {
				least, previous[j] = cost, st.place
			}
		}
		if !s.steady[at] {
			least += price * s.share(at)
		}
		kept := starts[:0]
		for _, st := range starts {
			if st.beaten == 0 && st.cost+st.since.misfit() > least {
				st.beaten = at
			}
			if st.beaten == 0 || at < st.beaten+s.shortest { // until then, what beat it is too near
				kept = append(kept, st)
			}
		}
		starts = append(kept, start{place: j, cost: least})
	}
	for j := previous[len(ends)-1]; j > 0; j = previous[j] {
		cuts = append(cuts, ends[j])
	}
	slices.Reverse(cuts)
	return cuts
}
