package cli

import (
	"io"

	"github.com/fusestream/fusestream/internal/present/tally"
	"github.com/fusestream/fusestream/models"
)

// A style is how the models of one task are shown to people.
type style struct {
	// contents says in a few words what a model holds.
	contents func(*models.Model) string
	// steer says how to get a coarser or a finer model.
	steer   func(*models.Model) string
	summary func(io.Writer, *models.Model) error
	csv     func(w io.Writer, m *models.Model, terminal bool) error
}

func styleOf(task models.Task) style {
	switch task {
	case models.TaskTrend:
		return trendStyle()
	case models.TaskLasso:
		return lassoStyle()
	default:
		return clusterStyle()
	}
}

func grouped(t tally.Tally) string {
	return Count(t.Rows, "row") + " in " + Groups(t.Clusters, t.Outliers)
}

func clusterStyle() style {
	return style{
		contents: func(m *models.Model) string { return grouped(tally.Of(m)) },
		steer: func(m *models.Model) string {
			if m.Task == models.TaskCluster {
				return "For another grouping, set --clusters, or --lambda: a larger λ gives fewer clusters."
			}
			return "To change that, set --lambda: a larger λ gives fewer clusters."
		},
		summary: writeSummary,
		csv:     writeCSV,
	}
}
