// Package memory remembers how each sensor of a fleet has behaved: its level relative
// to the rest, and how much it varies. It follows the readings' own time, reads no clock,
// and holds a fixed amount for each sensor however long the history.
//
// What the whole fleet does at a time, the weather or a shift's load, is its baseline.
// With y a reading at time t, b the baseline and e = y − b(t),
//
//	level     = the mean of e
//	variation = the mean of |e − the e before|
//
// where a reading's weight halves with each half-life. The baseline is only known once
// the other sensors have reported too, so readings wait for their round to close.
package memory

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/rank"
)

const (
	// autoSteps is an automatic half-life, in steps between a sensor's readings. It
	// cuts independent noise fourteenfold, and is three days of hourly readings.
	autoSteps = 72
)

// A Fleet is the memory of sensors that are known by slot, a small integer.
type Fleet struct {
	progress
	sensors  []sensor
	traces   []Trace // by slot and column
	pending  queue
	baseline baseline

	scratch []float64
	passes  uint64   // over the readings
	met     []uint64 // by slot: the last pass that met it
}

// progress is the part of a Fleet that does not grow with the sensors.
type progress struct {
	Columns int `json:"columns"`
	// HalfLife is the one in force. It is 0 while an automatic one is not known.
	HalfLife float64 `json:"half_life"`
	Auto     bool    `json:"auto"`
	// Step is the typical time between two readings of a sensor, or 0.
	Step float64 `json:"step"`
	// Edge is the time from which readings are in no round yet.
	Edge float64 `json:"edge"`
	// The readings since the rounds were last looked at, and since one last closed.
	Unchecked int `json:"unchecked"`
	Unclosed  int `json:"unclosed"`

	// By column: the baseline's own average, and a typical sensor's variation.
	Usual     []Average `json:"usual"`
	Variation []float64 `json:"variation"`
}

// A sensor is what its columns share. Its times are NaN until known.
type sensor struct {
	Epoch     int64      // how often the slot has been forgotten
	Aged      float64    // the time at which a reading has weight 1
	Arrived   float64    // the latest time among its readings
	Intervals [3]float64 // between the last few of those
}

// New returns the empty memory of readings with so many columns.
func New(columns int) *Fleet {
	f := new(Fleet)
	f.Columns, f.Usual, f.Variation = columns, make([]Average, columns), make([]float64, columns)
	return f
}

// SetHalfLife sets the half-life from now on. 0 has it follow the rate of the readings.
func (f *Fleet) SetHalfLife(halfLife float64) {
	f.Auto = halfLife == 0
	if !f.Auto {
		f.HalfLife = halfLife
	}
}

// Now returns the time up to which readings have been taken in, or −Inf.
func (f *Fleet) Now() float64 { return f.baseline.end() }

// Traces lends a sensor's trace in each column.
func (f *Fleet) Traces(slot int32) []Trace { return f.traces[int(slot)*f.Columns:][:f.Columns] }

// Grow makes room for so many slots.
func (f *Fleet) Grow(slots int32) {
	for slot := int32(len(f.sensors)); slot < slots; slot++ {
		f.sensors, f.traces = append(f.sensors, sensor{}), append(f.traces, make([]Trace, f.Columns)...)
		f.Forget(slot)
	}
}

// Forget drops all that is known of a sensor, and its readings that wait.
func (f *Fleet) Forget(slot int32) {
	nan := math.NaN()
	f.sensors[slot] = sensor{Epoch: f.sensors[slot].Epoch + 1, Aged: nan, Arrived: nan, Intervals: [3]float64{nan, nan, nan}}
	for c := range f.Traces(slot) {
		f.Traces(slot)[c] = newTrace()
	}
}

// Level returns a sensor's level in a column, or NaN if it has had no reading there.
// Until its first round closes, its latest reading stands in. Only differences between
// levels mean anything.
func (f *Fleet) Level(slot int32, c int) float64 {
	t := &f.Traces(slot)[c]
	if math.IsNaN(t.Time) {
		return t.Latest - f.baseline.last(c)
	}
	return t.Level.Mean
}

// Reading returns what a sensor with a level has read in a column, on average.
func (f *Fleet) Reading(level float64, c int) float64 { return level + f.Usual[c].Mean }

// SetColumns keeps the old column from[c] as column c, or starts a new one for −1.
func (f *Fleet) SetColumns(from []int) {
	f.traces = remap(f.traces, f.Columns, from, newTrace())
	f.pending.values = remap(f.pending.values, f.Columns, from, math.NaN())
	f.baseline.values = remap(f.baseline.values, f.Columns, from, 0)
	f.Usual, f.Variation = remap(f.Usual, f.Columns, from, Average{}), remap(f.Variation, f.Columns, from, 0)
	f.Columns = len(from)
}

func remap[T any](cells []T, width int, from []int, empty T) (next []T) {
	for row := range slices.Chunk(cells, width) {
		for _, c := range from {
			if c < 0 {
				next = append(next, empty)
			} else {
				next = append(next, row[c])
			}
		}
	}
	return next
}

// typical returns the median of the values that some evenly spaced sensors have, or 0.
func (f *Fleet) typical(value func(slot int32) float64) float64 {
	f.scratch = rank.Sample(f.scratch[:0], int32(len(f.sensors)), value)
	return rank.Median(f.scratch)
}

// measureRate brings the step, and an automatic half-life, up to date.
func (f *Fleet) measureRate() {
	f.Step = f.typical(func(slot int32) float64 {
		v := f.sensors[slot].Intervals
		if math.IsNaN(v[2]) {
			return v[0]
		}
		return max(min(v[0], v[1]), min(max(v[0], v[1]), v[2])) // their median, which one gap does not move
	})
	const leeway = 1.5 // so that jitter leaves the half-life alone
	if want := autoSteps * f.Step; f.Auto && want > 0 && (want > leeway*f.HalfLife || leeway*want < f.HalfLife) {
		f.HalfLife = want
	}
}
