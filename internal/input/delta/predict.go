package delta

import (
	"slices"

	"github.com/fusestream/fusestream/models"
)

// ToPredict returns the spec by which to read the rows that a dataset is asked to
// predict. Its columns are those that a prediction needs, or an error says why
// the dataset has none.
func ToPredict(spec models.Spec, features []string) (models.Spec, error) {
	switch {
	case spec.Task.DefaultGraph() == models.GraphChain:
		return spec, models.Invalidf("task %s has no prediction for a new row; predict is for cluster, regress and lasso", spec.Task)
	case spec.Graph != "" && spec.Graph != models.GraphKNN:
		return spec, models.Invalidf("graph %s does not say where a new row belongs; predict needs graph knn", spec.Graph)
	}
	columns := slices.Clone(spec.Position)
	if spec.Target != "" || len(columns) == 0 {
		for _, name := range features {
			if !slices.Contains(columns, name) {
				columns = append(columns, name)
			}
		}
	}
	return models.Spec{
		ID: spec.ID, Columns: columns,
		Missing: spec.Missing, TimeZone: spec.TimeZone, Dates: spec.Dates, Pivot: spec.Pivot, Wide: spec.Wide,
	}, nil
}
