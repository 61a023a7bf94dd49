package cli

import (
	"io"

	"github.com/fusestream/fusestream/models"
)

// A style is how the models of one task are shown to people.
type style struct {
	// contents says in a few words what a model holds.
	contents func(*models.Model) string
	summary  func(io.Writer, *models.Model) error
	csv      func(w io.Writer, m *models.Model, terminal bool) error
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

func clusterStyle() style {
	return style{
		contents: func(m *models.Model) string {
			return Count(len(m.Rows), "row") + " in " + Count(len(m.Clusters), "cluster")
		},
		summary: writeSummary,
		csv:     writeCSV,
	}
}
