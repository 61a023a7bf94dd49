package optim

import "cmp"

const (
	// defaultPatience outlasts the plateaus of a first-order method while its active
	// set changes.
	defaultPatience = 5000
	// A gap that falls as 1/k gains less and less. So a fall to progressShare counts
	// as progress, and the next may take until slowdown times the iterations so far.
	progressShare = 0.95
	slowdown      = 4
)

// A Stall notices that rounding error has ended a method's progress. Its zero value
// suits a method with cheap iterations.
type Stall struct {
	// Patience is the fewest iterations without progress that make a stall.
	Patience int
	// Superlinear is for a method that speeds up as it converges. It must halve its
	// gap to progress, and gets no more than Patience to do so.
	Superlinear bool

	seen bool
	gap  float64 // at the last progress
	at   int
}

// Observe notes the gap after so many iterations.
func (s *Stall) Observe(iterations int, gap float64) {
	share := progressShare
	if s.Superlinear {
		share = 0.5
	}
	if !s.seen || gap < share*s.gap {
		s.seen, s.gap, s.at = true, gap, iterations
	}
}

// Progress notes progress that the gap does not show, such as a better dual value.
func (s *Stall) Progress(iterations int) { s.at = iterations }

// Stalled reports whether the last progress lies too far back.
func (s *Stall) Stalled(iterations int) bool {
	from := slowdown * s.at
	if s.Superlinear {
		from = s.at
	}
	return iterations >= from+cmp.Or(s.Patience, defaultPatience)
}
