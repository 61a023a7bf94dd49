package rows

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
)

// readingID names a reading by its series and its time: "pump-7@12". The one
// series of an input without ids has no name, and its readings are "12".
func readingID(series string, t float64, dated bool) string {
	stamp := strconv.FormatFloat(t, 'f', -1, 64)
	if dated {
		date := time.UnixMicro(int64(math.Round(t * 1e6))).UTC()
		if year := date.Year(); year >= 0 && year <= 9999 {
			stamp = date.Format(time.RFC3339Nano)
		}
	}
	if series == "" {
		return stamp
	}
	return series + "@" + stamp
}

// SeriesOf returns the name of the series that a reading belongs to.
func (t *Table) SeriesOf(slot int32) string { return SeriesOfID(t.ids[slot]) }

// SeriesOfID returns the name of the series in a reading's id.
func SeriesOfID(id string) string { return id[:max(strings.LastIndexByte(id, '@'), 0)] }

// HasSeries reports whether the rows are the readings of series.
func (t *Table) HasSeries() bool { return t.series != nil }

// SeriesNames returns the names of the series, sorted.
func (t *Table) SeriesNames() []string { return slices.Sorted(maps.Keys(t.series)) }

// Series lends the slots of a series' readings, in order of time.
func (t *Table) Series(name string) []int32 { return t.series[name] }

// FindReading returns the index in Series of the reading at a time, or of the next.
func (t *Table) FindReading(series string, time float64) (i int, found bool) {
	_, i, found = t.locate(stamp{series, time})
	return i, found
}

// Column appends the times and values of the readings that have column c.
func (t *Table) Column(times, values []float64, slots []int32, c int) (_, _ []float64) {
	for _, slot := range slots {
		if v := t.Row(slot)[c]; !math.IsNaN(v) {
			times, values = append(times, t.times[slot]), append(values, v)
		}
	}
	return times, values
}

// A stamp is where a reading of a batch belongs.
type stamp struct {
	series string
	time   float64 // NaN if it has none
}

func stampOf(b *delta.Batch, i int) stamp {
	at := stamp{time: math.NaN()}
	if b.IDs != nil && !b.Numbered {
		at.series = b.IDs[i]
	}
	if b.Times != nil {
		at.time = b.Times[i]
	}
	if b.Dated { // a date is held to the microsecond, as it is sent
		at.time = math.Round(at.time*1e6) / 1e6
	}
	if at.time == 0 {
		at.time = 0 // not −0, which would have another id
	}
	return at
}

// locate returns the place of a stamp among its series' slots. Without a time, that
// is the latest reading.
func (t *Table) locate(at stamp) (slots []int32, i int, found bool) {
	slots = t.series[at.series]
	switch n := len(slots); {
	case n > 0 && math.IsNaN(at.time):
		return slots, n - 1, true
	case n == 0 || at.time > t.times[slots[n-1]]:
		return slots, n, false
	}
	i, found = slices.BinarySearchFunc(slots, at.time, func(slot int32, time float64) int { return cmp.Compare(t.times[slot], time) })
	return slots, i, found
}

// indexSeries sorts decoded rows into their series, and reports whether each has
// a time of its own there.
func (t *Table) indexSeries() bool {
	for slot := range t.Slots() {
		if t.states[slot].has(present) {
			name := t.SeriesOf(slot)
			t.series[name] = append(t.series[name], slot)
		}
	}
	for _, slots := range t.series {
		slices.SortFunc(slots, func(a, b int32) int { return cmp.Compare(t.times[a], t.times[b]) })
		last := math.Inf(-1)
		for _, slot := range slots {
			if !(t.times[slot] > last) {
				return false
			}
			last = t.times[slot]
		}
	}
	return true
}
