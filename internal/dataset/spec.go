package dataset

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/tasks"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// resolve returns a spec with every default that does not need the values. Framed says
// that the rows are the blocks of an image.
func resolve(spec models.Spec, links []models.Link, framed bool) models.Spec {
	switch {
	case spec.Graph != "":
	case len(links) > 0:
		spec.Graph = models.GraphEdges
	case framed:
		spec.Graph = models.GraphGrid
	default:
		spec.Graph = spec.Task.DefaultGraph()
	}
	if spec.Graph == models.GraphKNN {
		spec.Weights = cmp.Or(spec.Weights, neighbourWeights(spec.WithDefaults()))
	}
	spec.Weights = cmp.Or(spec.Weights, models.WeightsUniform)
	return spec.WithDefaults()
}

// neighbourWeights returns the default weights of a knn graph. Tapered ones are for choosing
// clusters by where the rows lie now.
func neighbourWeights(spec models.Spec) models.Weights {
	if spec.Task == models.TaskCluster && spec.Lambda == nil && len(spec.Position) == 0 && *spec.Relink && spec.HalfLife == "" {
		return models.WeightsTapered
	}
	return models.WeightsLocal
}

func (d *Dataset) resolved() models.Spec { return resolve(d.spec, d.links, d.rows.Frame() != nil) }

// layoutOf returns what a row is, under a resolved spec.
func layoutOf(spec models.Spec, isFrame bool) rows.Layout {
	keyed := rows.Keyed{Grid: spec.Graph == models.GraphGrid, MaxSilence: spec.MaxSilence}
	switch own := tasks.For(spec).Layout; {
	case own != nil:
		return own
	case isFrame:
		return rows.Frames{Keyed: keyed, HalfLife: spec.HalfLife}
	default:
		return keyed
	}
}

func (d *Dataset) newEngine() (engine.Engine, error) {
	spec := d.resolved()
	return tasks.For(spec).New(engine.Problem{Spec: spec, Links: d.links, Rows: &d.rows.Table, Once: d.once})
}

func validate(spec models.Spec, links []models.Link) error {
	if spec.Graph == models.GraphEdges && len(links) == 0 {
		return models.Invalidf("graph is edges, and no edges were given: pass a file of from,to,weight with --edges")
	}
	if len(links) > 0 {
		spec.Graph = cmp.Or(spec.Graph, models.GraphEdges)
		if spec.Graph != models.GraphEdges {
			return models.Invalidf("edges were given, and graph is %s: leave out one or the other", spec.Graph)
		}
	}
	if err := spec.Validate(); err != nil {
		return err
	}
	// Whatever an engine would refuse is refused now, not at the first solve.
	trial := Dataset{spec: spec, links: links, rows: rows.NewStore()}
	if err := trial.checkFeatures(spec.Columns); err != nil {
		return err
	}
	if err := trial.checkSize(0, len(spec.Columns)+len(delta.Carried(spec))); err != nil {
		return err
	}
	trial.rows.SetColumns([]string{"x"}, delta.Carried(spec))
	_, err := trial.newEngine()
	return err
}

// validateForFrames refuses the keys that mean nothing on the grid that frames imply.
func validateForFrames(spec models.Spec, links []models.Link) error {
	if spec.Graph != "" || len(links) > 0 {
		return nil
	}
	spec.Graph = models.GraphGrid
	if err := spec.Validate(); err != nil {
		return fmt.Errorf("an image's graph is grid by default: %w", err)
	}
	return nil
}

func (d *Dataset) checkFeatures(features []string) error {
	if check := tasks.For(d.resolved()).CheckFeatures; check != nil {
		return check(d.spec, features)
	}
	return nil
}

// featuresAmong returns the columns that are features when the spec lists none.
func (d *Dataset) featuresAmong(columns []string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool {
		return slices.Contains(delta.Carried(d.spec), name) || slices.Contains(d.spec.Ignore, name) ||
			name == d.spec.ID || name == d.spec.Time
	})
}
