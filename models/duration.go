package models

import (
	"encoding/json"
	"math"
	"strconv"
	"time"
)

// A Duration is written in JSON as text such as "1m30s", or as seconds.
type Duration time.Duration

// String returns d in a form such as "1m30s".
func (d Duration) String() string { return time.Duration(d).String() }

func (d Duration) seconds() float64 { return time.Duration(d).Seconds() }

// MarshalJSON writes d as text.
func (d Duration) MarshalJSON() ([]byte, error) { return json.Marshal(d.String()) }

// UnmarshalJSON accepts text with units, or seconds.
func (d *Duration) UnmarshalJSON(data []byte) error {
	text, err := scalar(data)
	if err != nil || text == "" {
		return err
	}
	if s, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(s) < math.MaxInt64/1e9 {
		*d = Duration(math.Round(s * 1e9))
		return nil
	}
	v, err := time.ParseDuration(text)
	if err != nil {
		return Invalidf("%.60s is not a duration", data)
	}
	*d = Duration(v)
	return nil
}
