package delta

import (
	"errors"
	"math"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestParseTimeSpellings(t *testing.T) {
	const day, at = 1711065600, 1711065600 + 15*3600 + 4*60 // 2024-03-22 15:04 UTC
	for s, want := range map[string]float64{
		"2024-03-22T15:04:00Z": at, "2024-03-22T16:04:00.5+01:00": at + 0.5, "2024-03-22 15:04": at,
		"2024-03-22 09:34:00 -0530": at, "2024-03-22 15:04:00+00": at, "2024-03-22 16:04:00 +0100 CET": at,
		"2024/3/22 15:04:00": at, "22.03.2024 15:04": at, "3/22/24 3:04 pm": at, "22/03/2024 15:04:00": at,
		"Fri Mar 22 11:04:00 EDT 2024": at, "Fri, 22 Mar 2024 15:04:00 GMT": at, "20240322T150400Z": at,
		"2024-03-22": day, "22-Mar-24": day, "March 22, 2024": day, "22 Mar 2024": day,
	} {
		if got, dated, err := ParseTime(s); got != want || !dated || err != nil {
			t.Errorf("%s: got %v, %v, %v", s, got, dated, err)
		}
	}
	for s, want := range map[string]float64{" 17 ": 17, "1711065600000": 1711065600000, "01:00:30": 3630} {
		if got, dated, err := ParseTime(s); got != want || dated || err != nil {
			t.Errorf("%s: got %v, %v, %v", s, got, dated, err)
		}
	}
	for _, s := range []string{"", "NaN", "inf", "01/02/2024", "2024-02-30", "2024-03-22 25:00", "2024-03-22 10:00 XYZ"} {
		if _, _, err := ParseTime(s); !errors.Is(err, models.ErrInvalid) {
			t.Errorf("%s: got %v", s, err)
		}
	}
}

func TestUsualNames(t *testing.T) {
	if !IsID("Sensor_ID") || !IsTime("@timestamp") || IsID("humid") || IsTime("t") || IDRank("id") >= IDRank("device") {
		t.Error("a name is misjudged")
	}
}

func FuzzParseTime(f *testing.F) {
	f.Add("Fri Mar 22 11:04:00 EDT 2024")
	f.Add("3/22/24 3:04 pm +01")
	f.Fuzz(func(t *testing.T, s string) {
		if v, _, err := ParseTime(s); err == nil && (math.IsNaN(v) || math.IsInf(v, 0)) {
			t.Fatalf("%q gave %v", s, v)
		}
	})
}
