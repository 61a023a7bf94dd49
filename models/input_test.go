package models

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
)

func TestInputKeys(t *testing.T) {
	spec, err := ParseSpec([]byte(`{"missing": [-9999, "-99.90", "ERR"]}`))
	if got, _ := json.Marshal(spec); err != nil || string(got) != `{"missing":[-9999,-99.9,"err"]}` {
		t.Errorf("got %s, %v", got, err)
	}
	for name, want := range map[string]int{"Europe/Paris": 3600, "-03:30": -12600, "GMT-07:00": -25200, "+2": 7200, "UTC": 0} {
		if _, offset := time.Date(2026, 1, 1, 0, 0, 0, 0, Spec{TimeZone: name}.Location()).Zone(); offset != want {
			t.Errorf("%s: offset %d, want %d", name, offset, want)
		}
	}
	for text, want := range map[string]string{
		`{"missing": -9999}`:                    "a list such as",
		`{"time_zone": "Mars/Olympus"}`:         "time_zone must be",
		`{"time_zone": "Local"}`:                "time_zone must be",
		`{"dates": "ydm"}`:                      "dmy, mdy, ymd or none",
		`{"pivot": ["metric"]}`:                 "two columns",
		`{"wide": true, "columns": ["a", "b"]}`: "with ignore",
	} {
		if _, err := ParseSpec([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
