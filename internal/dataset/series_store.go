package dataset

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// defaultWindow is how many readings of each series a live dataset keeps.
const defaultWindow = 10_000

// isSeries says that the rows are, or will be, the readings of time series.
func (d *Dataset) isSeries() bool {
	return d.spec.Task == models.TaskTrend && d.graphKind() == models.GraphChain
}

func (d *Dataset) window() int {
	if d.rows.keepAll {
		return cmp.Or(d.spec.Window, math.MaxInt)
	}
	return cmp.Or(d.spec.Window, defaultWindow)
}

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

func seriesOf(id string) string { return id[:max(strings.LastIndexByte(id, '@'), 0)] }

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
		// A date is held to the microsecond, as it is sent.
		if at.time = b.Times[i]; b.Dated {
			at.time = math.Round(at.time*1e6) / 1e6
		}
		if at.time == 0 {
			at.time = 0 // not −0, which would have another id
		}
	}
	return at
}

// find returns the place of a stamp among its series' slots. Without a time, that
// is the latest reading.
func (s *store) find(at stamp) (slots []int32, i int, found bool) {
	slots = s.series[at.series]
	switch n := len(slots); {
	case n > 0 && math.IsNaN(at.time):
		return slots, n - 1, true
	case n == 0 || at.time > s.times[slots[n-1]]:
		return slots, n, false
	}
	i, found = slices.BinarySearchFunc(slots, at.time, func(slot int32, t float64) int { return cmp.Compare(s.times[slot], t) })
	return slots, i, found
}

// applySeries puts each reading in its place. For a file it also notes each
// line's slot, in lines.
func (d *Dataset) applySeries(b *delta.Batch, from []int) {
	s := d.rows
	if s.series == nil {
		s.series = map[string][]int32{}
	}
	if s.keepAll {
		d.lines = make([]int32, b.Len)
	}
	for _, i := range d.arrival(b) {
		if slot := d.applyToSeries(b, i, from); s.keepAll {
			d.lines[i] = slot
		}
	}
}

// arrival returns the order in which to apply a batch. A file that is kept whole
// is sorted, or one that lists its latest readings first would take quadratic time.
func (d *Dataset) arrival(b *delta.Batch) []int {
	order := make([]int, b.Len)
	for i := range order {
		order[i] = i
	}
	if d.window() == math.MaxInt && b.Times != nil && !slices.ContainsFunc(b.Times, math.IsNaN) && !slices.IsSorted(b.Times) {
		slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(stampOf(b, i).time, stampOf(b, j).time), i-j) })
	}
	return order
}

// applyToSeries applies reading i, and returns the slot that it wrote, or none.
func (d *Dataset) applyToSeries(b *delta.Batch, i int, from []int) int32 {
	s, op, at, cells := d.rows, delta.Set, stampOf(b, i), b.Values[i*len(b.Columns):]
	if b.Ops != nil {
		op = b.Ops[i]
	}
	slots, place, found := s.find(at)
	timed := !math.IsNaN(at.time)
	switch {
	case op == delta.Delete && !timed:
		d.dropReadings(at.series, 0, len(slots))
		return none
	case op == delta.Delete:
		if found {
			d.dropReadings(at.series, place, place+1)
		}
		return none
	case found && (timed || op == delta.Add):
		d.write(slots[place], cells, from, op)
		return slots[place]
	case !timed:
		if at.time, place = 1, len(slots); found {
			last := s.times[slots[place-1]]
			at.time = max(last+1, math.Nextafter(last, math.Inf(1)))
		}
	case place == 0 && len(slots) >= d.window():
		d.counts.Late++
		return none
	}
	slot := s.slot(readingID(at.series, at.time, timed && b.Dated))
	s.times[slot] = at.time
	s.series[seriesOf(s.ids[slot])] = slices.Insert(slots, place, slot)
	d.write(slot, cells, from, op)
	d.dropReadings(at.series, 0, len(slots)+1-d.window())
	return slot
}

// dropReadings removes the readings [from, to) of a series, if there are any.
func (d *Dataset) dropReadings(series string, from, to int) {
	if from >= to {
		return
	}
	s := d.rows
	slots := s.series[series]
	name := seriesOf(s.ids[slots[from]]) // which does not pin a message
	for _, slot := range slots[from:to] {
		d.noteChange(slot)
		s.remove(slot)
	}
	switch {
	case to-from == len(slots):
		delete(s.series, name)
	case from == 0:
		s.series[name] = slots[to:]
	default:
		s.series[name] = slices.Delete(slots, from, to)
	}
}

// seriesGrowth bounds the rows that a batch adds: a full window takes none.
func (d *Dataset) seriesGrowth(b *delta.Batch) (rows int) {
	added := map[string]int{}
	for i := range b.Len {
		name := stampOf(b, i).series
		if (b.Ops == nil || b.Ops[i] != delta.Delete) && len(d.rows.series[name])+added[name] < d.window() {
			added[name]++
			rows++
		}
	}
	return rows
}

// trimSeries cuts every series to the window, and reports whether any was longer.
func (d *Dataset) trimSeries() bool {
	before := d.rows.rows
	for _, name := range d.rows.seriesNames() {
		d.dropReadings(name, 0, len(d.rows.series[name])-d.window())
	}
	return d.rows.rows < before
}

// indexSeries sorts decoded rows into their series, and reports whether each has
// a time of its own there.
func (s *store) indexSeries() bool {
	for slot, st := range s.states {
		if st.has(present) {
			name := seriesOf(s.ids[slot])
			s.series[name] = append(s.series[name], int32(slot))
		}
	}
	for _, slots := range s.series {
		slices.SortFunc(slots, func(a, b int32) int { return cmp.Compare(s.times[a], s.times[b]) })
		last := math.Inf(-1)
		for _, slot := range slots {
			if !(s.times[slot] > last) {
				return false
			}
			last = s.times[slot]
		}
	}
	return true
}

func (s *store) seriesNames() []string { return slices.Sorted(maps.Keys(s.series)) }

// column appends the times and values of the readings that have column c.
func (s *store) column(t, y []float64, slots []int32, c int) (_, _ []float64) {
	for _, slot := range slots {
		if v := s.row(slot)[c]; !math.IsNaN(v) {
			t, y = append(t, s.times[slot]), append(y, v)
		}
	}
	return t, y
}

// fileModel returns the published model with its rows in the file's order. A
// series has a row for each line whose reading is still there.
func (d *Dataset) fileModel() *models.Model {
	if d.lines == nil {
		return d.view.model(d.rows)
	}
	m := models.NewModel(d.view.head, 0, len(d.lines))
	for _, slot := range d.lines {
		if slot != none && d.view.clusterOf(slot) != none {
			m.Rows = append(m.Rows, d.view.row(slot, d.rows))
		}
	}
	return m
}

// repeats counts a file's lines that share a reading with an earlier one.
func (d *Dataset) repeats() (lines int) {
	for _, slot := range d.lines {
		if slot != none && d.rows.states[slot].has(complete) {
			lines++
		}
	}
	return max(lines-d.rows.rows, 0)
}
