package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// advise tells of the guessed keys, and of other ways to read the table.
func (r *Reader) advise() {
	s, keys := r.sheet, &r.roles
	if len(r.guesses.id) > 0 && r.id == "" {
		r.guess("took %s as the id; --id names another", s.list(slices.Sorted(slices.Values(keys.id))))
	}
	if r.guesses.time >= 0 {
		r.guess("took %q as the time; --time names another, and --ignore leaves it out", s.columns[keys.time].name)
	}
	if r.clock.compact && r.spec.Dates == "" {
		r.guess("read the digits in %q as dates; --dates none keeps them numbers", s.columns[keys.time].name)
	}
	if r.message {
		return
	}
	if keys.time < 0 && r.spec.Time == "" && (r.isSeries() || r.spec.HalfLife != "") {
		if dated := r.timeColumns(*keys); len(dated) > 1 {
			r.guess("%s hold dates, and none is taken as the time; --time names one", s.list(dated))
		}
	}
	clusters := cmp.Or(r.spec.Task, models.TaskCluster) == models.TaskCluster
	if clusters && !r.spec.Wide && keys.time >= 0 && len(keys.id) == 0 && len(keys.values) > 1 && (!r.repeats(keys.time) || keys.date >= 0 || s.pivot != nil) {
		r.guess("there is no id, so the time stamps are clustered; if each column is a sensor, pass --wide")
	}
	r.adviseOnID()
}

// repeats reports whether a cell comes twice in a column of the sample.
func (r *Reader) repeats(col int) bool {
	cells := r.cellsOf(col)
	return len(slices.Compact(slices.Sorted(slices.Values(cells)))) < len(cells)
}

// adviseOnID tells of an id that only numbers the lines, beside a column that names devices.
func (r *Reader) adviseOnID() {
	s, keys := r.sheet, r.roles
	if keys.time < 0 || len(keys.id) != 1 || r.spec.ID != "" {
		return
	}
	for _, i := range r.free(keys) {
		if s.columns[i].parsed().DeviceRank() >= 0 && r.repeats(i) && !r.repeats(keys.id[0]) {
			r.guess("%q differs in every line, so each line is a row; if %q names the rows, pass --id %s", s.columns[keys.id[0]].name, s.columns[i].name, flagValue(s.columns[i].name))
			return
		}
	}
}

// isSentinel reports whether loggers and probes are known to write v for a failed reading.
func isSentinel(v float64) bool {
	if v > -99 && v < 999 {
		return false
	}
	switch math.Abs(v) {
	case 99, 99.9, 99.99, 127, 999, 999.9, 999.99, 6999, 7999, 8888, 9999, 9999.9, 9999.99, 32767, 32768, 65535, 99999, 999999:
		return true
	}
	return false
}

// A watch is what a reader remembers in order to advise.
type watch struct {
	suspects     map[suspect]bool
	lastID       string
	lastTime     float64
	rising       bool // the times led up to lastTime
	clockChanged bool
}

type suspect struct {
	column int
	value  float64
}

// noteSentinel suggests that a value is no reading, if it lies far from the others of its column.
func (r *Reader) noteSentinel(col int, v float64) {
	if r.suspects[suspect{col, v}] || r.rules < delta.DeviceRules {
		return
	}
	if r.suspects == nil {
		r.suspects = map[suspect]bool{}
	}
	r.suspects[suspect{col, v}] = true
	low, high := math.Inf(1), math.Inf(-1)
	for _, cell := range r.cellsOf(col) {
		if other, err := r.value(col, cell); err == nil && !math.IsNaN(other) && !isSentinel(other) {
			low, high = min(low, other), max(high, other)
		}
	}
	far := max(low-v, v-high) > max(high-low, math.Abs(v)/2)
	if low <= high && far || low > high && v <= -999 {
		r.guess("%q holds %v, which devices send for no value; if it means that here, pass --missing %s", r.sheet.columns[col].name, v, strconv.FormatFloat(v, 'f', -1, 64))
	}
}

// noteClockChange tells of a row's time that steps back by up to an hour in the small
// hours, as it does when summer time ends.
func (r *Reader) noteClockChange(id string, t float64) {
	const hour, latest = 3600, 4
	back, sameRow := r.lastTime-t, id == r.lastID || len(r.roles.id) == 0
	rising := r.rising
	r.lastTime, r.lastID, r.rising = t, id, back < 0 || back == 0 && rising
	if !(back > 0 && back < hour) || !sameRow || !rising || r.clockChanged || r.clock.zone != nil || !r.clock.dated {
		return
	}
	if time.Unix(int64(t), 0).UTC().Hour() < latest && !delta.HasZone(r.clock.last) {
		r.clockChanged = true
		r.sheet.notes = append(r.sheet.notes, fmt.Sprintf("line %d: the time steps back, so lines may repeat a time stamp, as they do when summer time ends; --time-zone with the place's zone, such as Europe/Paris, keeps both hours", r.sheet.rec.line))
	}
}
