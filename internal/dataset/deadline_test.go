package dataset

import (
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// A deadline that has passed stops the choice of λ as well as the solve, and what
// comes back is still certified.
func TestTimeLimitCoversTheChoice(t *testing.T) {
	p := blobs(seeded(1), 100, [2]float64{0, 0}, [2]float64{2, 0}, [2]float64{1, 6})
	readings := p.batch()
	readings.IDs = nil
	for name, spec := range map[string]models.Spec{
		"cluster":     {},
		"clusters":    {Clusters: 2},
		"regress":     {Task: models.TaskRegress, Target: "y"},
		"series":      {Task: models.TaskTrend},
		"graph trend": {Task: models.TaskTrend, Graph: models.GraphKNN},
		"lasso":       {Task: models.TaskLasso, Target: "z"},
	} {
		t.Run(name, func(t *testing.T) {
			b := *readings
			if spec.Task == models.TaskLasso { // it chooses λ only among several features
				b.Columns, b.Len = []string{"x", "y", "z"}, len(b.Values)/3
			}
			spec.TimeLimit = 1
			m := must(SolveBatch(t.Context(), spec, nil, &b))
			if !strings.Contains(strings.Join(m.Notes, ""), "no time to choose λ") || !(m.Lambda > 0) {
				t.Errorf("λ = %g, with the notes %q", m.Lambda, m.Notes)
			}
			spec.Lambda, spec.Clusters, spec.TimeLimit = &m.Lambda, 0, 0
			exact := must(SolveBatch(t.Context(), spec, nil, &b)).Certificate
			if c := m.Certificate; c.Dual > exact.Objective || c.Objective < exact.Dual {
				t.Errorf("%+v does not bracket %+v", c, exact)
			}
		})
	}
}
