package rows

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/rank"
)

const (
	// farSteps is how many of the steps between a row's readings make a time far off.
	// Buffers and retries delay a reading by a few steps, not by a hundred.
	farSteps = 100
	// rowsPerReading is how many rows a reading pays for visiting, in a review.
	rowsPerReading = 8
	day            = 24 * 60 * 60
)

func (s *Store) earlierTime(slot int32) float64 {
	if int(slot) < len(s.earlier) {
		return s.earlier[slot]
	}
	return math.NaN()
}

func (s *Store) setEarlier(slot int32, t float64) {
	for len(s.earlier) <= int(slot) {
		if math.IsNaN(t) {
			return
		}
		s.earlier = append(s.earlier, math.NaN())
	}
	s.earlier[slot] = t
}

// advance moves a row's time on to t, unless the reading is late.
func (s *Store) advance(slot int32, t float64) bool {
	latest, earlier := s.times[slot], s.earlierTime(slot)
	switch {
	case !(t <= latest):
		s.setEarlier(slot, latest)
		if s.clock.Timed && t > latest {
			s.clock.Repeats++
		}
	case t == latest:
	case t > earlier && s.isStray(latest, t, t-earlier):
		s.incidents.noteAhead(s.ids[slot], latest)
	default:
		if !(t <= earlier) {
			s.setEarlier(slot, t)
		}
		return false
	}
	s.times[slot] = t
	return true
}

// noteColumns keeps track of the columns that a row has been given for its latest time. A
// device may send each in a message of its own, which is no clash.
func (w *writer) noteColumns(slot int32, i int, sameTime bool) {
	if !w.clock.Timed {
		return
	}
	for len(w.given) <= int(slot) {
		w.given = append(w.given, 0)
	}
	if !sameTime {
		w.given[slot] = 0
	}
	w.checkClash(slot, i, w.given[slot])
	w.given[slot] |= w.columnsOf(i)
}

// isStray says that a row's latest time came from a wrong clock. Its other readings have
// gone on by step to t, and it lies far beyond both them and the typical row. It must also
// lie further out than all the times before reach back, or a month, or a file in no order
// would lose its latest readings.
func (s *Store) isStray(latest, t, step float64) bool {
	if latest-t <= farSteps*step {
		return false
	}
	times := s.sample(func(slot int32) float64 { return s.times[slot] })
	now := t
	if others := slices.DeleteFunc(times, func(other float64) bool { return other == latest }); len(others) > 0 {
		now = max(t, others[len(others)/2])
	}
	history := now - s.clock.Earliest
	if s.clock.PerSecond > 0 {
		history = min(history, 30*day*s.clock.PerSecond)
	}
	return latest-now > max(farSteps*step, history)
}

// sample returns the values, sorted, that some evenly spaced rows have.
func (t *Table) sample(value func(slot int32) float64) []float64 {
	values := rank.Sample(nil, t.Slots(), value)
	slices.Sort(values)
	return values
}

// review works out what time it is, and which rows have fallen behind. The time is
// the one that a tenth of the rows have reached, and two at least, so that a wrong
// clock ages no other row.
func (w *writer) review(maxSilence Span) {
	times := w.sample(func(slot int32) float64 { return w.times[slot] })
	n := len(times)
	if n == 0 {
		return
	}
	now := times[n-min(max(2, n/10), (n+1)/2)]
	w.clock.Now, w.clock.Unreviewed = now, 0

	far := math.Inf(1)
	if steps := w.sample(func(slot int32) float64 { return w.times[slot] - w.earlierTime(slot) }); 2*len(steps) > n {
		far = max(farSteps*steps[(len(steps)-1)/2], day*w.clock.PerSecond)
	}
	limit := w.clock.length(maxSilence)
	w.incidents.Stale = incident{}
	for slot := range w.Slots() {
		age := now - w.times[slot]
		if quiet := limit > 0 && age > limit; quiet != w.Silent(slot) {
			w.written(slot, w.states[slot]^silent)
		}
		if age > far && maxSilence.empty() && w.Complete(slot) {
			w.incidents.Stale.add(w.ids[slot])
		}
		if -age > far && w.incidents.Ahead.Count == 0 {
			w.incidents.noteAhead(w.ids[slot], w.times[slot])
		}
	}
}
