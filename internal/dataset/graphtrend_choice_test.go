package dataset

import (
	"fmt"
	"math"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestChosenGraphTrendRemovesNoise(t *testing.T) {
	rng, p, truth := seeded(8), points{}, map[string]float64{}
	for i := range 32 * 32 {
		id := fmt.Sprint(i/32, ",", i%32)
		truth[id] = math.Abs(float64(i/32-16)) / 4
		p[id] = []float64{truth[id] + 0.5*rng.NormFloat64(), 0}
	}
	for _, order := range []int{1, 2} {
		m := must(SolveBatch(t.Context(), models.Spec{Task: models.TaskTrend, Graph: models.GraphGrid, Order: &order}, nil, p.batch()))
		var miss float64
		for _, row := range m.Rows {
			miss = math.Hypot(miss, (row.X[0]-truth[row.ID])/32)
		}
		if m.Choice.Rule != "cross-validation" || miss > 0.2 {
			t.Errorf("order %d: %+v leaves an error of %.2f of the noise's 0.5", order, m.Choice, miss)
		}
	}
}
