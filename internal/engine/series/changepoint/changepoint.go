// Package changepoint finds the few breaks in a series' level or slope that a person
// would mark. It fits straight lines by least squares, with no penalty on their size,
// so it is apart from the trend's fit and from its certificate.
//
// A break must be both plain to see and too large for noise. It is plain if it removes
// 3 log n times the series' variance from the squared error, or if it is a
// sharp step or corner in a series that is otherwise steady. It is too large for noise
// if it passes a likelihood-ratio test against autocorrelated noise.
package changepoint

import (
	"cmp"
	"math"
	"slices"
)

const (
	// shortest is the fewest readings between breaks in a short series.
	shortest = longestSpike + 1
	// confirming is the fewest in a long one, and how many a stream waits for before it believes
	// in a break: enough to tell a new level from a burst of noise.
	confirming = 2 * shortest
	// eyeful is about how many readings the eye tells apart across a plot. More of the
	// same wandering curve add no evidence.
	eyeful = 500
	// horizon is the least number of readings in which a stream should give no false break.
	// It is looked at again and again, so it must not be judged by its length so far.
	horizon = 5000
	// steadyMargin is how many times its price in noise a sharp break must remove. The
	// measure of that noise is itself rough.
	steadyMargin = 4
	// heldShare is the part of its price that a break pays to stay, so that a marginal
	// one does not come and go.
	heldShare = 2.0 / 3
)

// A Break is a change at the reading Index, the first of the new level or slope.
type Break struct {
	Index int
	Slope bool    // it is in the slope, not the level
	Size  float64 // in y's unit, or for a slope in y's unit per unit of t
}

// Options say how to search. The zero value is for a series that is seen once.
type Options struct {
	// Sensitivity divides the price of a break. 0 stands for 1.
	Sensitivity float64
	// Held lists the readings at which the last search found breaks, in order.
	Held []int
	// Streaming says that the series is searched again and again as it grows.
	Streaming bool
}

// A Result holds the breaks of a series, in order.
type Result struct {
	Breaks []Break
	// price is the least squared error that a break had to remove, in y's unit.
	price  float64
	series *series
}

// A search is one call of Find.
type search struct {
	*series
	Options
	steady map[int]bool // the sharp breaks, which need not be plain beside the whole series
}

// Find returns the breaks in the finite values y, at the strictly rising times t.
func Find(t, y []float64, opt Options) Result {
	if len(y) < 2*shortest {
		return Result{}
	}
	opt.Sensitivity = cmp.Or(opt.Sensitivity, 1)
	s := &search{series: newSeries(t, y), Options: opt, steady: map[int]bool{}}
	if s.variance == 0 {
		return Result{}
	}
	plain, sharp := s.plainPrice(), s.sharpPrice()
	candidates := s.candidates(min(plain, sharp))
	if sharp < plain {
		for _, at := range s.segment(worth(candidates, sharp), sharp, true) {
			s.steady[at], candidates = true, append(candidates, split{at, plain})
		}
	}
	cuts := s.segment(worth(candidates, plain), plain, false)
	breaks := slices.DeleteFunc(s.measure(cuts), func(b Break) bool { return !s.holds(b.Index) && !s.confirmed(cuts, b.Index) })
	return Result{breaks, min(plain, sharp) * s.unit * s.unit, s.series}
}

// confirmed reports whether there are enough readings on both sides of a cut.
func (s *search) confirmed(cuts []int, at int) bool {
	n := len(s.y)
	if !s.Streaming || at < s.shortest || n-at >= recent {
		return min(at, n-at) >= s.shortest
	}
	// The first readings of a step also fit a corner that lies earlier. So a break waits
	// while the best step is too new, and twice as long if a corner fits better.
	best := s.scan(s.around(cuts, slices.Index(cuts, at)))
	wait := confirming
	if best.corner.gain > best.step.gain {
		wait *= 2
	}
	return n-max(at, best.step.at) >= wait
}

// bic is the Bayesian information criterion's price of a break among n readings. It has
// three parameters: a place, a level and a slope.
func (s *search) bic(n float64) float64 { return 3 * math.Log(n) / s.Sensitivity }

// plainPrice is the squared error that a break must remove to be plain beside the whole
// series. A steady climb hides a break, but less than other variation does, so the variance
// is the geometric mean of those about a level and about a line. In a long series that
// wanders, several readings count as one.
func (s *search) plainPrice() float64 {
	n := float64(len(s.y))
	alike := max(1, min(n/eyeful, s.memory()))
	aboutLine := max(s.moments(0, len(s.y)).misfit()/n, s.floor)
	return s.bic(n/alike) * alike * math.Sqrt(s.variance*aboutLine)
}

// sharpPrice is the squared error that a sharp break must remove. It follows the noise
// alone where that is white. The slower the noise, the more it looks like breaks, and a
// series that wanders has no sharp ones.
func (s *search) sharpPrice() float64 {
	const steady = 10 // the most slow noise for each unit of quick: a correlation of about 0.6
	quick, slow := s.noise()
	if slow > steady*quick {
		return math.Inf(1)
	}
	return steadyMargin * s.bic(float64(len(s.y))) * slow * (slow / quick)
}

// holds reports whether the last search had a break at a reading or next to it.
func (s *search) holds(at int) bool {
	i, _ := slices.BinarySearch(s.Held, at-shortest+1)
	return i < len(s.Held) && s.Held[i] < at+shortest
}

// share returns the part of the full price that a break at a reading pays.
func (s *search) share(at int) float64 {
	if s.holds(at) {
		return heldShare
	}
	return 1
}

// segment returns the breaks that pay their price and are too large for noise.
func (s *search) segment(candidates []int, price float64, sharp bool) []int {
	// Candidates lie only near the best places, so the choice is made again once they are there.
	cuts := s.partition(candidates, price)
	chosen := slices.Clone(cuts)
	s.refine(cuts, price, false)
	if !slices.Equal(cuts, chosen) {
		cuts = s.partition(slices.Concat(candidates, cuts), price)
	}
	cuts = s.prune(cuts, price)
	if !sharp {
		return cuts
	}
	var kept []int
	for j, at := range cuts {
		from, to := s.around(cuts, j)
		if s.compare(from, at, to).sharpness() >= s.required(at) {
			kept = append(kept, at)
		}
	}
	return kept
}

// required returns the likelihood ratio, as twice its logarithm, that a break must reach.
func (s *search) required(at int) float64 {
	n := len(s.y)
	if s.Streaming && !s.holds(at) {
		n = max(n, horizon)
	}
	return s.share(at) * s.bic(float64(n))
}

// prune drops the breaks that noise could have made, and dates the rest. Dropping one
// changes the evidence for its neighbours, so only the weaker of two goes in a round.
func (s *search) prune(cuts []int, price float64) []int {
	known := map[[3]int]float64{}
	for {
		margins := make([]float64, len(cuts))
		for j, at := range cuts {
			from, to := s.around(cuts, j)
			key := [3]int{from, at, to}
			if _, ok := known[key]; !ok {
				known[key] = s.compare(from, at, to).evidence() / s.required(at)
			}
			margins[j] = known[key]
		}
		var kept []int
		for j, m := range margins {
			if m >= 1 || j > 0 && margins[j-1] < m || j+1 < len(cuts) && margins[j+1] <= m {
				kept = append(kept, cuts[j])
			}
		}
		if len(kept) == len(cuts) {
			s.refine(cuts, price, true)
			return cuts
		}
		cuts = kept
	}
}

// refine moves each break to its best place between its neighbours. With simple set, it
// prefers a pure step or a pure corner, which date a break better than two free lines.
func (s *search) refine(cuts []int, price float64, simple bool) {
	for j, at := range cuts {
		if s.steady[at] {
			continue
		}
		best := s.scan(s.around(cuts, j))
		place := best.free
		if simple {
			place.gain -= price / 3 // one parameter of the three
			place = place.or(best.step).or(best.corner)
		}
		cuts[j] = cmp.Or(place.at, at)
	}
}

// measure gives each break its kind and size. A step that takes a few readings is cut at
// both ends, and those two are measured as one.
func (s *search) measure(cuts []int) (breaks []Break) {
	for j := 0; j < len(cuts); j++ {
		from, to := s.around(cuts, j)
		if j+1 < len(cuts) {
			_, end := s.around(cuts, j+1)
			if rise, ok := s.transition(from, cuts[j], to, end); ok {
				breaks = append(breaks, Break{Index: cuts[j], Size: rise * s.unit})
				j++
				continue
			}
		}
		c := s.compare(from, cuts[j], to)
		b := Break{Index: cuts[j], Slope: c.bends()}
		b.Size = c.size(b.Slope) * s.unit
		if b.Slope {
			b.Size /= s.step
		}
		breaks = append(breaks, b)
	}
	return breaks
}

// transition reports whether the readings [start, end) only lead from the level of
// [from, start) to that of [end, to), and returns the rise.
func (s *search) transition(from, start, end, to int) (rise float64, ok bool) {
	if end-start > confirming+shortest || (end-start)*brief > len(s.y) {
		return 0, false
	}
	middle := s.moments(start, end)
	before, after := s.moments(from, start).line(middle.t), s.moments(end, to).line(middle.t)
	// The levels must differ by more than the middle strays beyond them.
	return after - before, math.Abs(middle.y-(before+after)/2) < math.Abs(after-before)
}

// Explains reports whether a break at the reading i is the j-th break, dated otherwise:
// it is only a few readings away, or removes at least half as much of the error.
func (r Result) Explains(j, i int) bool {
	s, at := r.series, r.Breaks[j].Index
	from, to := 0, len(s.y)
	if j > 0 {
		from = r.Breaks[j-1].Index
	}
	if j+1 < len(r.Breaks) {
		to = r.Breaks[j+1].Index
	}
	switch {
	case max(i-at, at-i) <= confirming:
		return true
	case i <= from || i >= to:
		return false
	}
	gain := func(cut int) float64 {
		left, right := s.moments(from, cut), s.moments(cut, to)
		return left.plus(right).misfit() - left.misfit() - right.misfit()
	}
	return gain(i) >= gain(at)/2
}
