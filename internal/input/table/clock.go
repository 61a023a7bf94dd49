package table

import (
	"cmp"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A clock reads the time stamps of one table.
type clock struct {
	order    delta.DateOrder
	open     bool // a date was seen that needs the order
	compact  bool // 20260131 is a date
	optional bool // nothing depends on the times, so a bad one is none

	zone    *time.Location // of the stamps that name none; nil for UTC
	courses map[string]Course
	before  func(id string) (Course, bool)

	last  string // many readings share a stamp
	value float64
	dated bool
	wall  bool // the last stamp is a time on the wall, in zone
}

// A Course is how the times of one row's readings have gone.
type Course struct {
	Last float64
	Step float64 // to Last from the time before; 0 if there was none
}

func newClock(spec models.Spec) clock {
	c := clock{zone: spec.Location(), compact: spec.Dates == models.DatesCompact}
	switch spec.Dates {
	case models.DatesDayFirst:
		c.order = delta.DayFirst
	case models.DatesMonthFirst:
		c.order = delta.MonthFirst
	default:
	}
	return c
}

// headerZone finds the offset in a HOBO logger's "Date Time, GMT-07:00".
var headerZone = regexp.MustCompile(`(?:GMT|UTC) ?([+-]\d\d?(?::?\d\d)?)`)

func (c *clock) learn(cell string) {
	if c.order == delta.UnknownOrder {
		var open bool
		c.order, open = delta.OrderOf(cell)
		c.open = c.open || open
	}
}

func (c *clock) unsettled() bool { return c.open && c.order == delta.UnknownOrder }

// read returns NaN for a missing time. A time on the wall is read as if it were UTC.
func (c *clock) read(cell string, n notation) (float64, error) {
	if delta.NoValue(cell) {
		return math.NaN(), nil
	}
	if cell == c.last {
		return c.value, nil
	}
	t, dated, err := c.parse(cell, n)
	if err == nil && c.last != "" && dated != c.dated {
		err = models.Invalidf("%.40q and %.40q above are not both dates or both numbers; mend the cell", cell, c.last)
	}
	if err != nil && c.optional {
		return math.NaN(), nil
	} else if err != nil {
		return 0, err
	}
	c.last, c.value, c.dated = cell, t, dated
	c.wall = c.zone != nil && dated && !delta.HasZone(plainSpaces(cell))
	return t, nil
}

func (c *clock) parse(cell string, n notation) (t float64, dated bool, err error) {
	if c.compact {
		if t, ok := delta.ParseCompact(cell); ok {
			return t, true, nil
		}
	}
	if t, _, err := n.read(cell); err == nil {
		return t, false, nil
	}
	return c.order.ParseTime(plainSpaces(cell))
}

var noBreakSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ")

// plainSpaces replaces the no-break spaces that browsers put in a time, as before PM.
func plainSpaces(cell string) string {
	if strings.IndexByte(cell, 0xa0) < 0 && strings.IndexByte(cell, 0xaf) < 0 { // their last bytes
		return cell
	}
	return noBreakSpaces.Replace(cell)
}

// place turns a time on the wall into an instant. When the clocks go back, an hour comes
// twice, and the course of the row's readings tells which is meant.
func (c *clock) place(wall float64, id, metric string) float64 {
	const day = 24 * 60 * 60
	offset := func(t float64) float64 {
		_, seconds := time.Unix(int64(math.Floor(t)), 0).In(c.zone).Zone()
		return float64(seconds)
	}
	key := id + "\x00" + metric
	course, known := c.courses[key]
	if !known && c.before != nil {
		course, known = c.before(id)
	}
	early, late := wall-offset(wall-day), wall-offset(wall+day)
	earlyFits, lateFits := early+offset(early) == wall, late+offset(late) == wall
	t := early
	if lateFits && (!earlyFits || known && course.takesLate(early, late)) {
		t = late
	}
	if known && t != course.Last {
		course.Step = t - course.Last
	}
	if c.courses == nil {
		c.courses = map[string]Course{}
	}
	c.courses[key] = Course{t, course.Step}
	return t
}

// takesLate reports whether the later of two instants goes on better from the course.
func (c Course) takesLate(early, late float64) bool {
	backwards := c.Step < 0 && c.Last >= early || c.Last > late
	switch {
	case backwards && late < c.Last:
		return true
	case !backwards && early > c.Last:
		return false
	}
	// Without a step, a stamp that comes again is taken for an hourly reading.
	next := c.Last + cmp.Or(c.Step, late-early)
	return math.Abs(late-next) <= math.Abs(early-next)
}
