package rank

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedianIsThatOfASort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 60; n++ {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(rng.IntN(20))
		}
		sorted := slices.Sorted(slices.Values(values))
		if got, want := Median(values), (sorted[(n-1)/2]+sorted[n/2])/2; got != want {
			t.Errorf("%v: got %g, want %g", sorted, got, want)
		}
	}
	if none, huge := Median(nil), Median([]float64{math.MaxFloat64, math.MaxFloat64}); none != 0 || huge != math.MaxFloat64 {
		t.Errorf("got %g for no values, and %g for the largest", none, huge)
	}
}

func TestSampleIsSmallAndEven(t *testing.T) {
	some := []float64{1, math.NaN(), 3}
	if got := Sample(nil, 3, func(i int32) float64 { return some[i] }); !slices.Equal(got, []float64{1, 3}) {
		t.Errorf("got %v", got)
	}
	got := Sample(nil, 10_000, func(i int32) float64 { return float64(i) })
	if n, median := len(got), Median(got); n > sampleSize || math.Abs(median-5000) > 40 {
		t.Errorf("%d values have the median %g", n, median)
	}
}
