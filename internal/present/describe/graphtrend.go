package describe

import (
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// graphTrend describes a trend on a graph.
type graphTrend struct{ generic }

func (graphTrend) brief(c Counts) string { return text.Count(c.Knots, "knot") }

func (k graphTrend) contents(c Counts) string {
	return text.Count(c.Rows, "row") + " with " + k.brief(c)
}

func (graphTrend) parts(m *models.Model) (string, int) { return "knots", m.Knots }

func (graphTrend) advice() string {
	return "To change that, set --lambda: a larger λ gives a smoother trend."
}

// graphLevels describes a trend of order 0 on a graph, whose levels are clusters.
type graphLevels struct{ clusters }

func (graphLevels) advice() string { return graphTrend{}.advice() }
