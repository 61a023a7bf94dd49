package memory

import "math"

// spikeSteps is how many times its variation a reading may lie from the one before. For
// Gaussian noise that is 3.2 deviations of their difference, so it touches only spikes.
const spikeSteps = 4

// A Trace is the memory of one column of one sensor. Its values are NaN until known.
type Trace struct {
	Level Average
	// Variation forgets twice as fast as Level. A sensor that sticks can only let it
	// decay, and it should do so plainly within a half-life.
	Variation Average

	Latest float64 // the value that came last, which an increment adds to
	Heard  float64 // the latest time at which the sensor is known to have reported

	// Of the latest reading taken in: its time, its value, its distance from the baseline
	// with any spike cut off. Jumps are how far that distance moved, the last two times.
	Time, Value, Residual float64
	Jumps                 [2]float64

	// Seen has a bit for each of the baseline's rounds up to Round in which a reading was
	// taken in, so that a repeat counts once.
	Seen  [keptRounds / 64]uint64
	Round int64
}

func newTrace() Trace {
	nan := math.NaN()
	return Trace{Latest: nan, Heard: nan, Time: nan, Value: nan}
}

// Seed gives a new trace a value to stand in until it has readings. Either may be NaN.
func (t *Trace) Seed(value, time float64) {
	t.Latest, t.Heard = value, time
	if math.IsNaN(time) {
		t.Heard = 0 // the first round, where readings are counted
	}
}

// see notes a reading in a round, and reports whether it is the first there.
func (t *Trace) see(round int64) bool {
	for r := max(t.Round+1, round-keptRounds); r <= round; r++ {
		t.Seen[r%keptRounds/64] &^= 1 << (r % 64)
	}
	t.Round = max(t.Round, round)
	word, bit := &t.Seen[round%keptRounds/64], uint64(1)<<(round%64)
	first := *word&bit == 0
	*word |= bit
	return first
}

func (t *Trace) hear(time float64) {
	if !(t.Heard >= time) {
		t.Heard = time
	}
}

// add takes in a reading that is later than all before, with weight w. Typical is the
// variation of a typical sensor.
//
// A lone spike is cut off. A second reading as far out is believed, and a third jump
// in a row counts as variation: two are what a step in level gives.
func (t *Trace) add(time, value, residual, w, typical float64) {
	if !math.IsNaN(t.Time) {
		limit := spikeSteps * max(t.Variation.Mean, typical)
		if t.Variation.Weight == 0 && typical == 0 { // nothing to go by
			limit = math.Inf(1)
		}
		jump := residual - t.Residual
		size := math.Abs(jump)
		if believed := max(limit, t.Jumps[0]); size > believed {
			residual = t.Residual + math.Copysign(believed, jump)
		}
		limit = max(limit, min(t.Jumps[0], t.Jumps[1]))
		t.Jumps = [2]float64{size, t.Jumps[0]}
		if value == t.Value { // it stood still, whatever the fleet did
			size = 0
		}
		t.Variation.add(min(size, limit), w*w)
	}
	t.Level.add(residual, w)
	t.Time, t.Value, t.Residual = time, value, residual
}

// takeIn adds a reading from the baseline's span of time to a sensor's traces. It reports
// whether the reading had another value than one that was taken in for the same time.
func (f *Fleet) takeIn(slot int32, time float64, values []float64) (clash bool) {
	s, traces := &f.sensors[slot], f.Traces(slot)
	w := 1.0
	if time < s.Aged {
		w = math.Exp2((time - s.Aged) / f.HalfLife)
	} else {
		if factor := math.Exp2((s.Aged - time) / f.HalfLife); factor < 1 { // not for a new sensor's NaN
			for c := range traces {
				traces[c].Level.age(factor)
				traces[c].Variation.age(factor * factor)
			}
		}
		s.Aged = time
	}
	at := f.baseline.locate(time)
	for c, value := range values {
		if math.IsNaN(value) {
			continue
		}
		t := &traces[c]
		first, residual := t.see(at.round), value-f.baseline.value(at, c, f.Columns)
		switch {
		case time == t.Time:
			clash = clash || value != t.Value
		case !math.IsNaN(t.Time) && f.baseline.sudden(at, c, f.Columns, f.Variation[c]):
			t.hear(time)
		case !(time < t.Time):
			t.add(time, value, residual, w, f.Variation[c])
			t.hear(time)
		case first:
			t.Level.add(residual, w)
		}
	}
	return clash
}
