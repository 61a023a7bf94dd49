package models

import (
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // for machines that have no database of zones
)

// A Sentinel is a number or a word that a device sends in place of a value.
type Sentinel string

// UnmarshalJSON accepts text or a number.
func (s *Sentinel) UnmarshalJSON(data []byte) error {
	text, err := scalar(data)
	*s = Sentinel(text)
	return err
}

// Number returns the sentinel's value, if it is a number.
func (s Sentinel) Number() (v float64, ok bool) {
	v, err := strconv.ParseFloat(string(s), 64)
	return v, err == nil && v >= -MaxMagnitude && v <= MaxMagnitude
}

// MarshalJSON writes a number as one, and anything else as text.
func (s Sentinel) MarshalJSON() ([]byte, error) {
	if v, ok := s.Number(); ok {
		return json.Marshal(v)
	}
	return json.Marshal(string(s))
}

// Dates says how to read time stamps that could be read two ways.
type Dates string

// The ways to read them.
const (
	DatesDayFirst   Dates = "dmy"  // 01/02/2026 is in February
	DatesMonthFirst Dates = "mdy"  // 01/02/2026 is in January
	DatesCompact    Dates = "ymd"  // 20260131 is a date
	DatesNone       Dates = "none" // 20260131 is a number
)

var (
	fixedZone = regexp.MustCompile(`^(?:UTC|GMT)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?$`)
	zones     sync.Map // by name, since loading one reads a file
)

// Location returns the zone of the time stamps that name none. It is nil where the
// spec has no valid time_zone.
func (s Spec) Location() *time.Location {
	if s.TimeZone == "" || s.TimeZone == "Local" { // which differs from worker to worker
		return nil
	}
	if zone, ok := zones.Load(s.TimeZone); ok {
		return zone.(*time.Location)
	}
	if m := fixedZone.FindStringSubmatch(s.TimeZone); m != nil {
		hours, _ := strconv.Atoi(m[1] + m[2])
		minutes, _ := strconv.Atoi(m[1] + "0" + m[3])
		return time.FixedZone(s.TimeZone, 3600*hours+60*minutes)
	}
	zone, err := time.LoadLocation(s.TimeZone)
	if err != nil {
		return nil
	}
	zones.Store(s.TimeZone, zone)
	return zone
}

// checkInput checks the keys that say how to read a table or a delta.
func (s Spec) checkInput() error {
	switch {
	case s.TimeZone != "" && s.Location() == nil:
		return Invalidf(`spec: time_zone must be a name such as "Europe/Paris" or an offset such as "+01:00", not %.60q`, s.TimeZone)
	case len(s.Pivot) > 0 && (len(s.Pivot) != 2 || s.Pivot[0] == "" || s.Pivot[1] == "" || strings.EqualFold(s.Pivot[0], s.Pivot[1])):
		return Invalidf(`spec: pivot must name two columns, the one of names and the one of values, such as ["metric", "value"]`)
	case s.Wide && (len(s.Columns) > 1 || len(s.Position) > 0 || s.Target != ""):
		return Invalidf("spec: wide gives each sensor one value, so it takes no position, no target and at most one name in columns; leave sensors out with ignore")
	}
	return choices[Dates]{DatesDayFirst, DatesMonthFirst, DatesCompact, DatesNone}.check("dates", s.Dates)
}
