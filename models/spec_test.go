package models

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestParseSpecForms(t *testing.T) {
	for text, want := range map[string]Spec{
		``:                                       {},
		"\ufeff{\"lambda\": 0, \"k\": 5.0}":      {Lambda: new(0.0), K: 5},
		`{"norm": 1, "beta_norm": "Inf"}`:        {Norm: Norm1, BetaNorm: NormInf},
		`{"color": true, "max_iterations": 1e5}`: {Color: ColorRGB, MaxIterations: 100000},
		`{"color": "grey", "lambda": null}`:      {Color: ColorGray},
		`{"time_limit": 1.5, "max_age": "2m"}`:   {TimeLimit: Duration(1500 * time.Millisecond), MaxAge: Duration(2 * time.Minute)},
		`{"columns": ["x"], "position": ["x"]}`:  {Columns: []string{"x"}, Position: []string{"x"}},
	} {
		if got, err := ParseSpec([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
}

func TestParseSpecNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		`{"lamda": 1}`:                          `did you mean "lambda"`,
		`{"beta-norm": 1}`:                      `did you mean "beta_norm"`,
		`{"zzzzzzzz": 1}`:                       "the keys are",
		`{"task": "sort", "by": "y"}`:           "task must be",
		`{"norm": 3}`:                           `norm must be 2, 1 or inf, not "3"`,
		`{"lambda": -1}`:                        "lambda must not be negative",
		`{"lambda": 1e200}`:                     "lambda must be a number up to",
		`{"lambda": "big"}`:                     "lambda must be a number",
		`{"k": 0}`:                              "k must be above 0",
		`{"k": 2.5}`:                            "k must be a whole number",
		`{"tolerance": 1}`:                      "tolerance",
		`{"max_age": "soon"}`:                   "max_age must be seconds or a duration",
		`{"phi": 0.5}`:                          "phi needs weights gaussian",
		`{"graph": "grid", "k": 4}`:             "k needs graph knn",
		`{"graph": "grid", "weights": "local"}`: "weights needs graph knn",
		`{"columns": ["x"], "ignore": ["x"]}`:   "both columns and ignore",
		`{"columns": ["x", "x"]}`:               "twice",
		"{\n\"k\": 1,\n}":                       "line 3",
		`[1]`:                                   "JSON object",
	} {
		if _, err := ParseSpec([]byte(text)); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestMerge(t *testing.T) {
	base := func() Spec {
		return Spec{Lambda: new(1.0), Columns: []string{"a", "b"}, K: 4, Weights: WeightsGaussian, Phi: new(0.5), Beta: 2}
	}
	s := base()
	got, err := s.Merge([]byte(`{"lambda": 3, "columns": ["c"], "weights": "uniform", "beta": null}`))
	want := Spec{Lambda: new(3.0), Columns: []string{"c"}, K: 4, Weights: WeightsUniform}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if !reflect.DeepEqual(s, base()) {
		t.Errorf("Merge changed its receiver to %+v", s)
	}
}

func TestEveryKeyHasHelp(t *testing.T) {
	for f := range reflect.TypeFor[Spec]().Fields() {
		if !strings.Contains(f.Tag.Get("help"), "(default") {
			t.Errorf("the help of %s gives no default", f.Name)
		}
	}
}

// FuzzParseSpec checks that a valid spec survives its defaults and its JSON form.
func FuzzParseSpec(f *testing.F) {
	f.Add(`{}`)
	f.Add(`{"graph": "grid", "color": true, "time_limit": 0.25}`)
	f.Add(`{"weights": "gaussian", "phi": 0.5, "norm": 1, "columns": ["a"], "relink": false}`)
	f.Fuzz(func(t *testing.T, text string) {
		s, err := ParseSpec([]byte(text))
		if err != nil {
			if !errors.Is(err, ErrInvalid) {
				t.Fatal(err)
			}
			return
		}
		first, _ := json.Marshal(s.WithDefaults())
		back, err := ParseSpec(first)
		if second, _ := json.Marshal(back); err != nil || string(first) != string(second) {
			t.Fatalf("%s came back as %s, %v", first, second, err)
		}
	})
}
