package drift

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// At an exact model of the squared loss, x = a − v, the general measures reduce to Move's.
func TestRefreshAgreesWithMoveOnTheSquaredLoss(t *testing.T) {
	const dim = 3
	rng := rand.New(rand.NewPCG(1, 1))
	moved, refreshed := New(dim), New(dim)
	for range 200 {
		var x, v, a, b, delta [dim]float64
		for c := range dim {
			a[c], v[c], delta[c] = rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
			x[c], b[c] = a[c]-v[c], a[c]+delta[c]
		}
		row := rng.IntN(40)
		moved.Move(row, delta[:], v[:])
		refreshed.Refresh(row, models.SquaredLoss{}, x[:], v[:], a[:], b[:])
		got, want := refreshed.Measure(), moved.Measure()
		if off := math.Abs(got.DeltaF-want.DeltaF) + math.Abs(got.Bound-want.Bound) + math.Abs(got.Move-want.Move); !(off < 1e-12) {
			t.Fatalf("Refresh gives %+v, Move %+v", got, want)
		}
	}
}
