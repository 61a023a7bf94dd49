package describe

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// Time writes a time of the readings so that it can be read back: a date in RFC 3339.
func Time(t float64, dated bool) string {
	if !dated {
		return strconv.FormatFloat(t, 'g', 15, 64)
	}
	return date(t).Format(time.RFC3339)
}

func date(seconds float64) time.Time { return time.Unix(int64(math.Floor(seconds)), 0).UTC() }

// at returns " at 14:00 UTC" or " at time 37", or nothing for an event that has no time.
// The day stands before the sentence, wherever one is shown.
func (s story) at(e models.Event) string {
	switch {
	case e.Time == nil:
		return ""
	case !s.update.Dated:
		return " at time " + Time(*e.Time, false)
	default:
		return " at " + strings.TrimSuffix(date(*e.Time).Format(time.TimeOnly), ":00") + " UTC"
	}
}

// span writes a length of the readings' time, to three digits.
func span(length float64, dated bool) string {
	if !dated {
		return strconv.FormatFloat(length, 'g', 6, 64)
	}
	name, seconds := "second", 1.0
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"minute", 60}, {"hour", 60 * 60}, {"day", 24 * 60 * 60}} {
		if length >= 2*unit.seconds || length == unit.seconds {
			name, seconds = unit.name, unit.seconds
		}
	}
	n := length / seconds
	if n >= 100 || n == 1 {
		return text.Count(int64(math.Round(n)), name)
	}
	return strconv.FormatFloat(n, 'g', 3, 64) + " " + name + "s"
}
