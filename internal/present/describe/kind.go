// Package describe says what a model holds: in a few words, as a summary, as CSV,
// as sentences about its events, and as a scene. It is the one part of the
// terminal, the plots and the page that knows the tasks.
package describe

import (
	"github.com/fusestream/fusestream/internal/present/scene"
	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

// A kind describes one kind of model. Embed generic, and replace what differs.
type kind interface {
	// brief says how simple the model is: "3 clusters".
	brief(Counts) string
	// contents also says of how much data: "150 rows in 3 clusters".
	contents(Counts) string
	// parts names and counts what a larger λ leaves fewer of.
	parts(*models.Model) (name string, n int)
	// advice says how to get a coarser or a finer model.
	advice() string
	// summary follows the lines that every summary opens with.
	summary(*text.Table, *models.Model)
	csv(*text.Table, *models.Model)
	// events has the sentences of the kind's own types of event. Those of clusters
	// are known to every kind.
	events() sentences
	scene(*models.Model, *models.Readings) *scene.Scene
}

// kinds gives a model the first kind that fits, and else generic.
var kinds = []struct {
	task models.Task
	when func(Counts) bool // nil for always
	kind kind
}{
	{models.TaskCluster, func(c Counts) bool { return c.Layer == models.LayerRegions }, regions{}},
	{models.TaskCluster, func(c Counts) bool { return c.Layer == models.LayerObjects }, objects{}},
	{models.TaskCluster, func(c Counts) bool { return c.frame }, frames{}},
	{models.TaskCluster, func(c Counts) bool { return c.fleet }, fleet{}},
	{models.TaskCluster, nil, clusters{}},
	{models.TaskRegress, nil, regress{}},
	{models.TaskTrend, func(c Counts) bool { return c.inTime || c.InTime }, series{}},
	{models.TaskTrend, func(c Counts) bool { return c.Clusters+c.Outliers > 0 }, graphLevels{}},
	{models.TaskTrend, nil, graphTrend{}},
	{models.TaskLasso, nil, lasso{}},
}

func (c Counts) kind() kind {
	for _, k := range kinds {
		if k.task == c.Task && (k.when == nil || k.when(c)) {
			return k.kind
		}
	}
	return generic{}
}
