package models

import (
	"encoding/json"
	"errors"
	"testing"
)

func TestSpans(t *testing.T) {
	for text, want := range map[string]float64{
		`"72h"`: 259200, `"3d"`: 259200, `"1w1d1h"`: 694800, `"1.5D"`: 129600, `"90s"`: 90, `48`: 48, `0.5`: 0.5, `"auto"`: 0,
	} {
		spec, err := ParseSpec([]byte(`{"half_life":` + text + `}`))
		if length, _ := spec.HalfLife.Length(); err != nil || length != want {
			t.Errorf("%s: %g, %v", text, length, err)
		}
		data, _ := json.Marshal(spec)
		if again, err := ParseSpec(data); err != nil || again.HalfLife != spec.HalfLife {
			t.Errorf("%s came back from %s as %q, %v", text, data, again.HalfLife, err)
		}
	}
	for _, bad := range []string{
		`{"half_life":0}`, `{"half_life":"-3h"}`, `{"half_life":"3 days"}`, `{"half_life":"nan"}`, `{"half_life":"1..d"}`,
		`{"half_life":[1]}`, `{"max_silence":"auto"}`, `{"task":"trend","half_life":5}`,
	} {
		if _, err := ParseSpec([]byte(bad)); !errors.Is(err, ErrInvalid) {
			t.Errorf("%s: error %v", bad, err)
		}
	}
}

func FuzzSpan(f *testing.F) {
	f.Add("1w2d3h")
	f.Fuzz(func(t *testing.T, text string) {
		spec := Spec{HalfLife: Span(text)}
		if spec.Validate() != nil {
			return
		}
		data, err := json.Marshal(spec)
		again, errAgain := ParseSpec(data)
		want, _ := spec.HalfLife.Length()
		if got, _ := again.HalfLife.Length(); err != nil || errAgain != nil || got != want {
			t.Errorf("%q came back as %g: %v, %v", text, got, err, errAgain)
		}
	})
}
