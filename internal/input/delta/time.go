package delta

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/fusestream/fusestream/models"
)

// A DateOrder says how to read a date such as 01/02/2024.
type DateOrder uint8

// The orders.
const (
	UnknownOrder DateOrder = iota
	DayFirst
	MonthFirst
)

// ParseTime reads a time stamp. A date becomes Unix seconds, in UTC unless it
// names a zone. A number, be it a step or an epoch time, stays as it is. A date
// that could be day first or month first is an error.
func ParseTime(s string) (t float64, dated bool, err error) { return UnknownOrder.ParseTime(s) }

// ParseTime reads a time stamp whose day and month come in order o.
func (o DateOrder) ParseTime(s string) (t float64, dated bool, err error) {
	s = strings.TrimSpace(s)
	if !strings.Contains(s, ":") {
		if t, err := strconv.ParseFloat(s, 64); err == nil && math.Abs(t) <= models.MaxMagnitude {
			return t, false, nil
		}
	}
	if t, ok := parseLayouts(s, isoLayouts); ok {
		return t, true, nil
	}
	text := s
	if m := numericDate.FindStringSubmatch(s); m != nil {
		if o == UnknownOrder {
			var open bool
			o, open = OrderOf(s)
			if open {
				return 0, false, models.Invalidf("date %q could be day first or month first; say which with --dates dmy or --dates mdy", s)
			}
		}
		day, month, year := m[1], m[3], m[4]
		if o == MonthFirst {
			day, month = month, day
		}
		if len(year) == 2 {
			year = century(year) + year
		}
		text = year + "-" + month + "-" + day + m[5]
	}
	if t, ok := parseSpelt(text); ok {
		return t, true, nil
	}
	if t, ok := parseLayouts(strings.ToUpper(s), clockLayouts); ok {
		return t - yearZero, false, nil // seconds since midnight
	}
	return 0, false, models.Invalidf("%.60q is not a time; write a number or a date such as 2026-03-01T10:00:00Z", s)
}

// OrderOf returns the order that the date s gives away, if any. open reports
// that s cannot be read without knowing the order.
func OrderOf(s string) (o DateOrder, open bool) {
	m := numericDate.FindStringSubmatch(s)
	if m == nil {
		return UnknownOrder, false
	}
	a, _ := strconv.Atoi(m[1])
	b, _ := strconv.Atoi(m[3])
	switch {
	case b > 12:
		return MonthFirst, false
	case a > 12 || m[2] == ".":
		return DayFirst, false
	default:
		return UnknownOrder, a != b
	}
}

func century(year string) string {
	if year >= "69" {
		return "19"
	}
	return "20"
}

var (
	numericDate = regexp.MustCompile(`^(\d\d?)([/.-])(\d\d?)[/.-](\d{4}|\d\d)($|[ T,].*)`)
	// clock splits a stamp into what stands before the time of day, that time,
	// AM or PM, the zone, and a trailing year.
	clock = regexp.MustCompile(`^(.*?)[ T_,]+(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([AP]M)? ?([A-Z]{1,4})? ?([+-]\d\d(?::?\d\d)?)?(?: [A-Z]{3,4})?( \d{4})?$`)

	isoLayouts   = []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, time.DateOnly}
	clockLayouts = []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM"}
	dateLayouts  = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "20060102T150405Z0700", "20060102T150405",
		"2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2-Jan-2006", "2-Jan-06", "2/Jan/2006",
		"Mon 2 Jan 2006", "Mon Jan 2 2006", "Monday January 2 2006", "Monday 2 January 2006", "2006-01", "Jan 2006",
	}
	yearZero = float64(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC).Unix())

	// zoneHours is fixed here because package time reads an abbreviation by the
	// machine's own zone, and every worker must read a stamp alike.
	zoneHours = map[string]float64{
		"": 0, "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9,
		"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
	}
)

func parseLayouts(s string, layouts []string) (float64, bool) {
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, s, time.UTC); err == nil {
			return float64(t.Unix()) + float64(t.Nanosecond())/1e9, true
		}
	}
	return 0, false
}

// parseSpelt reads any known date, followed by any known time of day and zone.
func parseSpelt(s string) (float64, bool) {
	date, seconds := strings.ToUpper(s), 0.0
	if m := clock.FindStringSubmatch(date); m != nil {
		t, okClock := parseLayouts(strings.TrimSpace(m[2]+" "+m[3]), clockLayouts)
		hours, okZone := zoneHours[m[4]]
		if !okClock || !okZone {
			return 0, false
		}
		date, seconds = m[1]+m[6], t-yearZero-3600*hours
		if offset := strings.ReplaceAll(m[5], ":", ""); offset != "" {
			hhmm, _ := strconv.Atoi((offset + "00")[:5])
			seconds -= float64(hhmm/100*3600 + hhmm%100*60)
		}
	}
	t, ok := parseLayouts(strings.Join(strings.Fields(strings.ReplaceAll(date, ",", " ")), " "), dateLayouts)
	return t + seconds, ok
}

const compactLayout = "20060102150405"

// ParseCompact reads a date of the years 1900 to 2099 that is all digits, as in
// 20260131, perhaps with an hour, minutes and seconds.
func ParseCompact(s string) (t float64, ok bool) {
	if len(s) < len("20060102") || len(s) > len(compactLayout) || len(s)%2 != 0 || s[:2] != "19" && s[:2] != "20" {
		return 0, false
	}
	return parseLayouts(s, []string{compactLayout[:len(s)]})
}

var compactZone = regexp.MustCompile(`T\d{6}[+-]\d{4}$`)

// HasZone reports whether a date names its zone or its offset.
func HasZone(s string) bool {
	switch {
	case strings.HasSuffix(s, "Z"):
		return true
	case len(s) == len(time.DateTime) && s[len(s)-3] == ':' && s[len(s)-6] == ':':
		return false
	}
	m := clock.FindStringSubmatch(strings.ToUpper(s))
	return m != nil && m[4]+m[5] != "" || compactZone.MatchString(s)
}
