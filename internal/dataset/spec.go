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

// settings are a spec and its links, with what follows from them alone. That is worked out
// once, since every delta needs it.
type settings struct {
	spec          models.Spec
	links         []models.Link
	plain, framed resolution // for rows that are readings, and for the blocks of an image
}

// A resolution is a resolved spec, and what a row is to each kind of delta under it.
type resolution struct {
	spec             models.Spec
	readings, frames rows.Layout
}

func newSettings(spec models.Spec, links []models.Link) *settings {
	return &settings{spec, links, newResolution(resolve(spec, links, false)), newResolution(resolve(spec, links, true))}
}

func newResolution(spec models.Spec) resolution {
	if own := tasks.For(spec).Layout; own != nil {
		return resolution{spec, own, own}
	}
	keyed := rows.Keyed{Grid: spec.Graph == models.GraphGrid, MaxSilence: rows.ParseSpan(spec.MaxSilence)}
	return resolution{spec, keyed, rows.Frames{Keyed: keyed, HalfLife: spec.HalfLife}}
}

// resolution returns the one that holds for the rows, or will once a frame has come.
func (d *Dataset) resolution(frameComes bool) *resolution {
	if frameComes || d.rows.Frame() != nil {
		return &d.framed
	}
	return &d.plain
}

func (d *Dataset) resolved() models.Spec { return d.resolution(false).spec }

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
	trial := Dataset{settings: newSettings(spec, links), rows: rows.NewStore()}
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
