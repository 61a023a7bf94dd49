package models

import (
	"encoding/json"
	"regexp"
	"strconv"
	"time"
)

// A Span is a length of the readings' own time. It is a duration such as "72h" or
// "3d" where times are dates. Else it is a number: in the time column's unit or, where
// there is none, in readings of each row or in frames.
type Span string

// SpanAuto is a half-life that follows the rate at which readings come.
const SpanAuto Span = "auto"

// days splits off the weeks and days, which package time does not read.
var days = regexp.MustCompile(`^(?:([\d.]+)w)?(?:([\d.]+)d)?(.*)$`)

// Length returns the span as a number, in seconds if it is a duration. It is 0 for a
// span that is empty, auto or not valid.
func (s Span) Length() (length float64, isDuration bool) {
	if v, err := strconv.ParseFloat(string(s), 64); err == nil {
		return v, false
	}
	const day = 24 * 60 * 60
	parts := days.FindStringSubmatch(string(s))
	if parts == nil {
		return 0, false
	}
	weeks, errWeeks := strconv.ParseFloat("0"+parts[1], 64)
	whole, errDays := strconv.ParseFloat("0"+parts[2], 64)
	rest, errRest := time.ParseDuration("0s" + parts[3])
	if errWeeks != nil || errDays != nil || errRest != nil {
		return 0, false
	}
	length = (7*weeks+whole)*day + rest.Seconds()
	return length, length > 0
}

func (s Span) check(key, others string) error {
	if length, _ := s.Length(); s == "" || length > 0 && length <= MaxMagnitude {
		return nil
	}
	return Invalidf(`spec: %s must be a duration such as "72h" or "3d", %s above 0, not %.60q`, key, others, string(s))
}

func (s Spec) checkSpans() error {
	if s.HalfLife != SpanAuto {
		if err := s.HalfLife.check("half_life", "auto, or a number"); err != nil {
			return err
		}
	}
	return s.MaxSilence.check("max_silence", "or a number")
}

// MarshalJSON writes a number as one, and anything else as text.
func (s Span) MarshalJSON() ([]byte, error) {
	if length, isDuration := s.Length(); length > 0 && length <= MaxMagnitude && !isDuration {
		return json.Marshal(length)
	}
	return json.Marshal(string(s))
}

// UnmarshalJSON accepts text or a number.
func (s *Span) UnmarshalJSON(data []byte) error {
	text, err := scalar(data)
	*s = Span(text)
	return err
}
