package models

import (
	"math/rand/v2"
	"testing"
)

func TestCountsMatchARecount(t *testing.T) {
	rng, v := rand.New(rand.NewPCG(1, 2)), NewView(nil)
	for version := uint64(1); version < 500; version++ {
		u := &Update{Head: Head{Version: version, Knots: rng.IntN(3), Coefficients: []float64{0, -1, 2}}, Reset: version%50 == 0}
		if !u.Reset {
			u.RemovedClusters = []int{rng.IntN(8)}
			u.Clusters = []Cluster{{ID: rng.IntN(8), Size: 1 + rng.IntN(5), Outlier: rng.IntN(2) == 0}}
		}
		if u.Reset || version == 1 { // a whole model, with no rows
			u.Clusters, u.RemovedClusters = nil, nil
		}
		if err := v.Apply(u); err != nil {
			t.Fatal(err)
		}
		want := Counts{Knots: u.Knots, Nonzero: 2}
		for _, c := range v.Model().Clusters {
			if c.Outlier {
				want.Outliers += c.Size
			} else {
				want.Clusters++
			}
		}
		if got := v.Counts(); got != want {
			t.Fatalf("version %d: counts %+v, want %+v", version, got, want)
		}
	}
}
