package main

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// maxLambdas stops a mistyped step from starting a path without end.
const maxLambdas = 10_000

// A lambdaList is the value of --lambdas: numbers and ranges, with commas between.
type lambdaList []float64

func (*lambdaList) Type() string   { return "list" }
func (*lambdaList) String() string { return "" }

// Set counts in exact fractions, so that decimal steps do not drift.
func (l *lambdaList) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		at, step, to, err := parseRange(item)
		if err != nil {
			return err
		}
		for ; at.Cmp(to) <= 0; at.Add(at, step) {
			if len(*l) == maxLambdas {
				return fmt.Errorf("that is more than %d values: take a larger step", maxLambdas)
			}
			lambda, _ := at.Float64()
			*l = append(*l, lambda)
		}
	}
	return nil
}

// parseRange reads FROM:STEP:TO, or a number as a range of one value.
func parseRange(text string) (from, step, to *big.Rat, err error) {
	var parts []*big.Rat
	for part := range strings.SplitSeq(text, ":") {
		v, err := strconv.ParseFloat(strings.TrimSpace(part), 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, nil, nil, fmt.Errorf("%q is not a finite number", part)
		}
		exact, _ := new(big.Rat).SetString(strconv.FormatFloat(v, 'g', -1, 64))
		parts = append(parts, exact)
	}
	if len(parts) == 1 {
		parts = append(parts, big.NewRat(1, 1), new(big.Rat).Set(parts[0]))
	}
	switch {
	case len(parts) != 3:
		err = fmt.Errorf("%q is not a range: write FROM:STEP:TO, such as 1:0.2:10", text)
	case parts[0].Sign() < 0:
		err = fmt.Errorf("%q: λ cannot be negative", text)
	case parts[1].Sign() <= 0:
		err = fmt.Errorf("%q: the step of FROM:STEP:TO must be above 0", text)
	case parts[2].Cmp(parts[0]) < 0:
		err = fmt.Errorf("%q ends below its start: write FROM:STEP:TO", text)
	default:
		return parts[0], parts[1], parts[2], nil
	}
	return nil, nil, nil, err
}
