package memory

import (
	"math"
	"slices"
	"sort"

	"github.com/fusestream/fusestream/internal/numeric/rank"
)

const (
	// roundSteps is a round's length. Just under a step, it holds one time stamp of
	// sensors that report together, and most of those that do not.
	roundSteps = 0.75
	// fewestInRound is the number of sensors whose median one of them cannot carry off.
	fewestInRound = 3
	// Rounds close when a third of the sensors have gone past them. When most have died,
	// two sensors will do after so many readings for each, and one after so many.
	twoAfter, oneAfter = 4, 16
	// outageSteps is the longest gap between rounds that is not an outage of the whole fleet.
	outageSteps = 8
	// roundSample is about the most sensors whose median is taken: it is then good to 3% of their noise.
	roundSample = 2048
	// maxWaiting bounds the readings that wait while no round can close, beside 64 for each sensor.
	maxWaiting = 1 << 16
)

// A Reporter hears of the readings that did not count.
type Reporter interface {
	// TooOld is for a reading from before the baseline's start, or one that waited in vain.
	TooOld(slot int32)
	// Ahead is for a reading dated far ahead of the fleet.
	Ahead(slot int32, time float64)
	// Clash is for a reading that differs from an earlier one with its time.
	Clash(slot int32)
}

// Add gives a sensor a reading, which has NaN in the columns that it lacks.
func (f *Fleet) Add(slot int32, time float64, values []float64, report Reporter) {
	now, s := f.Now(), &f.sensors[slot]
	if time <= now && time < f.baseline.times[0]-f.Step {
		report.TooOld(slot)
		return
	}
	if !(time <= s.Arrived) {
		s.Intervals = [3]float64{time - s.Arrived, s.Intervals[0], s.Intervals[1]}
		s.Arrived = time
	}
	believable := math.IsInf(now, -1) || time <= now+f.horizon()
	for c, value := range values {
		t := &f.Traces(slot)[c]
		if math.IsNaN(value) {
			continue
		}
		if !(time < t.Heard) {
			t.Latest = value
		}
		if believable {
			t.hear(time)
		} else if math.IsNaN(t.Heard) {
			t.Heard = now
		}
	}
	if time > now {
		f.pending.push(reading{Time: time, Epoch: s.Epoch, Slot: slot}, values)
	} else if f.takeIn(slot, time, values) {
		report.Clash(slot)
	}
	f.Unchecked++
	f.Unclosed++
}

// horizon is how far ahead of the fleet a reading may be dated.
func (f *Fleet) horizon() float64 {
	const fewestSteps = 8 // under a half-life of a step or two, jitter would reach past it
	return max(f.HalfLife, fewestSteps*f.Step)
}

// Advance closes the rounds that a fleet of so many live sensors has gone past, and takes
// in their readings. It reports whether any trace may have changed. It visits every
// sensor and every reading that waits, so it does nothing until readings in proportion
// have come.
func (f *Fleet) Advance(live int, report Reporter) bool {
	q := &f.pending
	if 2*f.Unchecked < live || 4*f.Unchecked < len(q.readings) {
		return false
	}
	f.Unchecked = 0
	f.measureRate()
	q.readings = slices.DeleteFunc(q.readings, func(r reading) bool { return r.Epoch != f.sensors[r.Slot].Epoch })
	q.sort()

	before, reached := f.Now(), f.watermark(live)
	taken, end := 0, len(q.readings)
	if f.Step > 0 && reached > before {
		for f.closeRound(q.readings[taken:], reached, live) {
			taken += f.takeInUntilNow(q.readings[taken:], report)
		}
		end = after(q.readings, reached+f.horizon())
		for _, r := range q.readings[end:] {
			report.Ahead(r.Slot, r.Time)
			f.sensors[r.Slot].Arrived = math.NaN()
		}
	}
	for ; end-taken > maxWaiting+64*live; taken++ {
		report.TooOld(q.readings[taken].Slot)
	}
	q.keep(taken, end, f.Columns)
	if f.Now() == before {
		return false
	}
	f.Unclosed = 0
	f.settle(before, reached)
	return true
}

// after returns the index of the first of some sorted readings that is later than a time.
func after(readings []reading, time float64) int {
	return sort.Search(len(readings), func(i int) bool { return readings[i].Time > time })
}

// watermark returns the time that the fleet has reached. One sensor alone moves it only
// if the others have long stopped, and never by a leap, so a wrong clock ages nobody.
func (f *Fleet) watermark(live int) float64 {
	reached := f.reachedBy(max((live+2)/3, 2))
	if f.Unclosed < twoAfter*live {
		return reached
	}
	overdue := f.Now() + f.HalfLife/4
	if two := f.reachedBy(2); two > overdue {
		return two
	}
	if one := f.reachedBy(1); f.Unclosed >= oneAfter*live && one > overdue && one < f.Now()+4*f.horizon() {
		return one
	}
	return reached
}

// reachedBy returns the latest time for which so many sensors have a reading that waits, or −Inf.
func (f *Fleet) reachedBy(sensors int) float64 {
	pass := f.newPass()
	for _, r := range slices.Backward(f.pending.readings) {
		if pass(r.Slot) {
			sensors--
		}
		if sensors == 0 {
			return r.Time
		}
	}
	return math.Inf(-1)
}

// newPass returns a function that reports whether it meets a slot for the first time.
func (f *Fleet) newPass() func(slot int32) bool {
	f.passes++
	f.met = append(f.met, make([]uint64, len(f.sensors)-len(f.met))...)
	return func(slot int32) bool {
		first := f.met[slot] != f.passes
		f.met[slot] = f.passes
		return first
	}
}

// closeRound extends the baseline by the next round of some sorted readings, if the fleet
// has reached its end.
func (f *Fleet) closeRound(readings []reading, reached float64, live int) bool {
	if f.baseline.rounds > 0 {
		readings = readings[sort.Search(len(readings), func(i int) bool { return readings[i].Time >= f.Edge }):]
	}
	longest := f.HalfLife / 4
	var times []float64 // of each sensor's first reading, so that a fast one has one say
	pass := f.newPass()
	for i, r := range readings {
		if r.Time > reached {
			break
		}
		length := r.Time - readings[0].Time
		full := length > longest || length > roundSteps*f.Step && len(times) >= min(fewestInRound, live)
		if full && r.Time > readings[i-1].Time {
			f.Edge = r.Time
			f.extendBaseline(times[len(times)/2], readings[:i], 1+len(times)/roundSample, min(fewestInRound, len(times)))
			return true
		}
		if pass(r.Slot) {
			times = append(times, r.Time)
		}
	}
	return false
}

// extendBaseline adds a round. Its value is what the typical sensor reads beyond its level,
//
//	b = median(y_i − level_i)
//
// so it does not matter which sensors are in the round. A column in which too few have a
// level keeps its value.
func (f *Fleet) extendBaseline(time float64, round []reading, stride, fewest int) {
	values := make([]float64, f.Columns)
	for c := range values {
		beyond, pass := f.scratch[:0], f.newPass()
		for i := 0; i < len(round); i += stride {
			r := round[i]
			t, y := &f.Traces(r.Slot)[c], f.pending.valuesOf(r, f.Columns)[c]
			if !math.IsNaN(y) && !math.IsNaN(t.Time) && pass(r.Slot) {
				beyond = append(beyond, y-t.Level.Mean)
			}
		}
		f.scratch, values[c] = beyond, f.baseline.last(c)
		if len(beyond) >= fewest {
			values[c] = rank.Median(beyond)
		}
		f.Usual[c].age(math.Exp2((f.Now() - time) / f.HalfLife))
		f.Usual[c].add(values[c], 1)
	}
	f.baseline.extend(time, values)
}

// takeInUntilNow takes in the sorted readings that the baseline covers, and counts them.
func (f *Fleet) takeInUntilNow(readings []reading, report Reporter) int {
	covered := readings[:after(readings, f.Now())]
	for _, r := range covered {
		if f.takeIn(r.Slot, r.Time, f.pending.valuesOf(r, f.Columns)) {
			report.Clash(r.Slot)
		}
	}
	return len(covered)
}

// settle brings up to date what follows from the traces, after the baseline has moved on from a time.
func (f *Fleet) settle(before, reached float64) {
	// While nobody reported, nobody fell silent.
	var outage float64
	if i := f.baseline.locate(before).index; !math.IsInf(before, -1) && i+1 < len(f.baseline.times) {
		if gap := f.baseline.times[i+1] - before; gap > outageSteps*f.Step {
			outage = gap
		}
	}
	for i := range f.traces {
		t := &f.traces[i]
		if t.Heard > reached+f.horizon() { // a sensor's first reading, before any time could be doubted
			t.Heard = f.Now()
		} else if t.Heard < f.Now() {
			t.Heard = min(t.Heard+outage, f.Now())
		}
	}
	for c := range f.Variation {
		f.Variation[c] = f.typical(func(slot int32) float64 {
			if t := &f.Traces(slot)[c]; t.Variation.Weight > 0 {
				return t.Variation.Mean
			}
			return math.NaN()
		})
	}
}
