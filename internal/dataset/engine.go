package dataset

import (
	"cmp"
	"context"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

// engines makes the engine of each task.
var engines = map[models.Task]func(problem) (engine, error){
	models.TaskCluster: newClusterEngine,
	models.TaskRegress: newRegressEngine,
	models.TaskTrend:   newTrendEngine,
	models.TaskLasso:   newLassoEngine,
}

func newTrendEngine(p problem) (engine, error) {
	if p.spec.Graph == models.GraphChain {
		return newSeriesEngine(p)
	}
	return newGraphTrendEngine(p)
}

// A problem is what an engine works on. The engine only reads the rows.
type problem struct {
	spec  models.Spec // with its defaults, the graph's too
	links []models.Link
	rows  *store
	once  bool // there will be no second solve
}

// An engine is all that depends on the task.
type engine interface {
	// solve catches up with the touched rows and solves. After an error the same
	// slots are still touched at the next call.
	solve(ctx context.Context) (*solution, error)

	// moved tells of a change to a row of the last solution.
	moved(slot int32)
	// drift returns the drift since the last solution, and the data's spread in
	// the same units.
	drift() (m drift.Measure, spread float64)
	// look tries, at more cost, to bring the bound under target.
	look(ctx context.Context, target float64)

	// configure takes on a spec that differs in nothing that shapes the graph.
	configure(spec models.Spec) error
	// adopt takes on the values that another engine chose from the data.
	adopt(head *models.Head)

	encode(e *encoder)
	// decode reads what encode wrote. With current set, the last solution must be
	// the published model.
	decode(d *decoder, current bool)
}

// A solution is an engine's answer. It is valid until the engine's next solve.
type solution struct {
	head models.Head
	// A solution has a partition, or a fit, or neither if its model has no rows.
	partition
	// outlier, if set, tells which labels are stray rows.
	outlier func(label int32) bool
	fit     fit
	marks   map[int32]marks // of the readings that have any, in the series that were solved; nil for other rows
	events  []models.Event  // of a solution without a partition
	// With all set, labels are renumbered and anything may have changed. Else only
	// rows may have a new label, and only labels a new size or centre; under a fit,
	// only rows and the touched slots may have a new x.
	all          bool
	rows, labels []int32
}

// A partition gives each complete row a label and an x, in the data's units.
type partition interface {
	label(slot int32) int32
	size(label int32) int
	center(dst []float64, label int32) []float64
	x(dst []float64, slot int32) []float64
	// fused says that every row's x is its label's centre.
	fused() bool
}

func (d *Dataset) graphKind() models.Graph {
	switch {
	case d.spec.Graph != "":
		return d.spec.Graph
	case len(d.links) > 0:
		return models.GraphEdges
	case d.rows.frame != nil:
		return models.GraphGrid
	case d.spec.Task == models.TaskTrend:
		return models.GraphChain
	default:
		return models.GraphKNN
	}
}

// resolved returns the spec with every default that does not need the values.
func (d *Dataset) resolved() models.Spec {
	spec := d.spec
	spec.Graph = d.graphKind()
	if spec.Graph == models.GraphKNN {
		spec.Weights = cmp.Or(spec.Weights, models.WeightsLocal)
	}
	spec.Weights = cmp.Or(spec.Weights, models.WeightsUniform)
	return spec.WithDefaults()
}

func (d *Dataset) newEngine() (engine, error) {
	spec := d.resolved()
	return engines[spec.Task](problem{spec: spec, links: d.links, rows: d.rows, once: d.once})
}

// tracking says that the engine's last solution is the published model, so that
// it can measure the drift.
func (d *Dataset) tracking() bool { return d.engine != nil && !d.adopted && d.owed == "" }
