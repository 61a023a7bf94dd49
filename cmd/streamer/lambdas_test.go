package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestDecimalStepsDoNotDrift(t *testing.T) {
	var l lambdaList
	if err := l.Set("1:0.2:10"); err != nil || len(l) != 46 {
		t.Fatalf("got %d values, %v", len(l), err)
	}
	for i, got := range l {
		if want := float64(5+i) / 5; got != want {
			t.Errorf("value %d is %v, want %v", i, got, want)
		}
	}
}

func TestLambdaLists(t *testing.T) {
	for text, want := range map[string]string{
		"5, 1,2":        "[5 1 2]",
		"0,0.1:0.1:0.3": "[0 0.1 0.2 0.3]",
		"1:2:4":         "[1 3]",
		"":              "not a finite number",
		"1,nan":         "not a finite number",
		"1:10":          "not a range",
		"-1":            "negative",
		"1:0:2":         "step",
		"9:1:2":         "below its start",
		"0:1e-300:1":    "more than 10000",
	} {
		var l lambdaList
		if err := l.Set(text); err != nil && !strings.Contains(err.Error(), want) || err == nil && fmt.Sprint([]float64(l)) != want {
			t.Errorf("%q: got %d values and %v, want %s", text, len(l), err, want)
		}
	}
}

func FuzzLambdaList(f *testing.F) {
	f.Add("0,1:0.2:10")
	f.Add("0x1p-2:1e308:1.7e308")
	f.Fuzz(func(t *testing.T, text string) {
		var l lambdaList
		if l.Set(text) == nil && len(l) == 0 {
			t.Error("no value and no error")
		}
		for _, v := range l {
			if !(v >= 0) || math.IsInf(v, 0) {
				t.Errorf("got λ = %g", v)
			}
		}
	})
}
