package cli

import (
	"fmt"

	"github.com/fusestream/fusestream/models"
)

// rules completes "λ was chosen …" for each models.Choice.Rule.
var rules = map[string]string{
	"persistence":      "for the grouping that lasts longest as λ grows",
	"clusters":         "to give the number of clusters asked for",
	"cross-validation": "by cross-validation",
	"pull":             "by a rule of thumb",
	"spread":           "from the spread of the values",
	"bic":              "to weigh a close fit against a simple one (BIC)",
	"roughness":        "from the roughness of the values",
}

// Chosen says in plain words how λ was chosen.
func Chosen(c *models.Choice) string {
	how, known := rules[c.Rule]
	if !known { // from a newer service
		how = "by " + Escape(c.Rule)
	}
	switch {
	case c.From <= 0 || c.To <= c.From:
		return how
	case c.Rule == "persistence" || c.Rule == "clusters":
		return fmt.Sprintf("%s (it holds from %.3g to %.3g)", how, c.From, c.To)
	default:
		return fmt.Sprintf("%s (%.3g to %.3g do about as well)", how, c.From, c.To)
	}
}

// Groups returns "3 clusters", or "3 clusters and 2 outliers".
func Groups(clusters, outliers int) string {
	if outliers == 0 {
		return Count(clusters, "cluster")
	}
	return Count(clusters, "cluster") + " and " + Count(outliers, "outlier")
}

// opening returns the lines that begin a summary: what the model holds, where its
// λ came from, and how exact it is.
func opening(m *models.Model) string {
	s := headline(m) + "\n"
	if m.Choice != nil {
		s += fmt.Sprintf("λ was chosen %s.\n%s\n", Chosen(m.Choice), styleOf(m.Task).steer(m))
	}
	s += fmt.Sprintf("The objective is %.7g", m.Certificate.Objective)
	if c := m.Certificate; c.Status == models.StatusOptimal && c.Gap > 0 && c.Objective > 0 {
		// A gap of millions alarms, until it is set beside an objective of trillions.
		s += fmt.Sprintf(", at most %.2g%% above the best possible", 100*c.Gap/c.Objective)
	}
	if bound := m.Certificate.ErrorBound; bound != nil {
		s += fmt.Sprintf(", and the model lies within %.2g of the exact answer", *bound)
	}
	return s + ".\n"
}
