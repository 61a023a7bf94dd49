package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func TestSumRoundsOnce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var s Sum
		var terms []float64
		want := new(big.Rat)
		for range 60 {
			x := math.Ldexp(float64(rng.IntN(7)-3), 53*rng.IntN(4)-rng.IntN(2)) // these make ties
			switch rng.IntN(4) {
			case 0:
				x = math.Ldexp(rng.NormFloat64(), rng.IntN(200)-100)
			case 1:
				if len(terms) > 0 {
					x = -terms[rng.IntN(len(terms))]
				}
			}
			terms = append(terms, x)
			s.Add(x)
			s.Mean(len(terms)) // leaves the total as it was
			if nearest, _ := want.Add(want, new(big.Rat).SetFloat64(x)).Float64(); s.Value() != nearest {
				t.Fatalf("%v add up to %v, not %v", terms, nearest, s.Value())
			}
		}
	}
}

func TestMeanOfEqualTerms(t *testing.T) {
	for _, x := range []float64{0.1, 61.9, -1e8 / 3, 0} {
		var s Sum
		for n := 1; n < 300; n++ {
			s.Add(x)
			if got := s.Mean(n); got != x {
				t.Fatalf("the mean of %d times %v is %v", n, x, got)
			}
		}
	}
}
