package describe

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// Parts names and counts what a path of models has fewer of as λ grows.
func Parts(m *models.Model) (name string, n int) { return CountsOf(m).kind().parts(m) }

// Scene lays a model over its readings, which may be nil if it has no rows.
func Scene(m *models.Model, r *models.Readings) *scene.Scene { return CountsOf(m).kind().scene(m, r) }

// CSV writes the whole of a model, but not its Heading.
func CSV(t *text.Table, m *models.Model) { CountsOf(m).kind().csv(t, m) }

// Heading says what a model holds, how good it is, and where its λ came from.
func Heading(m *models.Model) []string {
	line := fmt.Sprintf("%s at λ = %.4g; %s", CountsOf(m).Contents(), m.Lambda, outcome(&m.Head))
	if m.Dataset != "" {
		line = fmt.Sprintf("%s v%d: %s", text.Escape(m.Dataset), m.Version, line)
	}
	if m.Choice == nil {
		return []string{line}
	}
	if len(m.Lambdas) > 1 {
		return []string{line, "That λ is the median: each series and column has its own, chosen " + Chosen(m.Choice) + "."}
	}
	return []string{line, "λ was chosen " + Chosen(m.Choice) + "."}
}

// Summary writes a screenful about a model.
func Summary(t *text.Table, m *models.Model) {
	k, c := CountsOf(m).kind(), m.Certificate
	for _, line := range Heading(m) {
		t.Row(line)
	}
	if m.Choice != nil {
		t.Row(k.advice())
	}
	line := fmt.Sprintf("The objective is %.7g", c.Objective)
	if c.Status == models.StatusOptimal && c.Gap > 0 && c.Objective > 0 {
		// A gap of millions alarms, until it is set beside an objective of trillions.
		line += fmt.Sprintf(", at most %.2g%% above the best possible", 100*c.Gap/c.Objective)
	}
	if c.ErrorBound != nil {
		line += fmt.Sprintf(", and the model lies within %.2g of the exact answer", *c.ErrorBound)
	}
	t.Row(line + ".")
	k.summary(t, m)
}

// outcome says how good a solve was and how long it took.
func outcome(h *models.Head) string {
	return fmt.Sprintf("%s, gap %.2g, %.1f ms", h.Certificate.Status, h.Certificate.Gap, h.Solver.Seconds*1000)
}

// Predictions writes the rows of a reply to predict.
func Predictions(t *text.Table, m *models.Model) {
	t.Text("id")
	if m.Target != "" {
		t.Text("prediction")
	}
	if m.Task.HasClusters() {
		clusterHeader(t, m)
	}
	t.Row()
	for _, row := range m.Rows {
		t.Text(row.ID)
		if row.Prediction != nil {
			t.Numbers(*row.Prediction)
		}
		if m.Task.HasClusters() {
			clusterCells(t, m, row)
		}
		t.Row()
	}
}
