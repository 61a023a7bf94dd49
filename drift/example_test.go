package drift_test

import (
	"fmt"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

// A row that jumps at right angles to its dual leaves Δ_f* at zero. The
// certified rule notices all the same.
func Example() {
	const objective, spread, rows = 30, 2, 150
	limits := drift.NewLimits(models.Spec{}, objective, spread)
	detector := drift.New(2)
	detector.Reset(0.001) // the solve's error bound

	v := []float64{0.5, 0} // row 7 of V
	for _, delta := range [][]float64{{0.01, 0}, {0, 50}} {
		detector.Move(7, delta, v)
		d := limits.Decide(drift.Change{Measure: detector.Measure(), Rows: rows, Pending: true})
		fmt.Printf("delta_f %.3f, bound %.3f: solve %t %q\n", d.DeltaF, d.Bound, d.Solve, d.Reason)
	}
	// Output:
	// delta_f 0.005, bound 0.011: solve false ""
	// delta_f 0.000, bound 50.001: solve true "move"
}
