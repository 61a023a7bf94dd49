package dataset

import (
	"reflect"
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// Reconfigure changes the spec and keeps the rows. Nil links keep the old ones,
// unless the spec names another kind of graph. Rows lack a column that is new
// until a reading brings it, and frames start anew when block or color change.
// After an error nothing has changed.
func (d *Dataset) Reconfigure(spec models.Spec, links []models.Link) error {
	if links == nil && (spec.Graph == "" || spec.Graph == models.GraphEdges) {
		links = d.links
	}
	if err := validate(spec, links); err != nil {
		return err
	}
	s := d.rows
	if s.frame != nil {
		if err := validateForFrames(spec, links); err != nil {
			return err
		}
	}
	next := Dataset{spec: spec, links: links, rows: s}
	if d.isSeries() != next.isSeries() && s.rows+s.incomplete+s.turnover > 0 {
		return models.Invalidf("a trend in time keeps a row for each reading, and other tasks one for each id: create another dataset")
	}
	was, now := d.resolved(), next.resolved()
	reframed := s.frame != nil && (was.Block != now.Block || was.Color != now.Color)
	features := spec.Columns
	if len(features) == 0 && !reframed {
		if features = next.featuresAmong(s.features()); len(features) == 0 && s.dim > 0 {
			return models.Invalidf("the spec leaves none of the columns %q as a feature", s.features())
		}
	}
	if err := next.checkSize(s.rows+s.incomplete, len(features)); err != nil {
		return err
	}
	if _, err := groupsOf(spec, features); err != nil {
		return err
	}
	if now.Graph == models.GraphGrid {
		if i := slices.IndexFunc(s.ids, func(id string) bool { return id != "" && !isBlockID(id) }); i >= 0 {
			return models.Invalidf(`graph is grid, and the row %q has no id such as "3,4"`, s.ids[i])
		}
	}

	reshaped := reframed || !slices.Equal(features, s.features()) || !slices.Equal(links, d.links) ||
		!reflect.DeepEqual(shape(was), shape(now))
	if !reshaped && d.engine != nil {
		if err := d.engine.configure(now); err != nil {
			return err
		}
	}
	d.spec, d.links = spec, links
	if !d.isSeries() {
		s.series = nil
	}
	trimmed := d.trimSeries()
	if reshaped {
		d.engine = nil
		if reframed {
			s.frame, s.blocks = nil, nil
			for slot := range s.ids {
				s.remove(int32(slot))
			}
		}
		s.setColumns(features, delta.Carried(spec))
	}
	if (reshaped || trimmed || !reflect.DeepEqual(answer(was), answer(now))) && (d.view.head.Version > 0 || s.rows > 0) {
		d.owed = ReasonSpec
	}
	return nil
}

// shape keeps the keys on which the scaled rows and their graph depend.
func shape(s models.Spec) models.Spec {
	return models.Spec{
		Task: s.Task, Target: s.Target, Intercept: s.Intercept, Order: s.Order,
		Position: append([]string(nil), s.Position...), Scale: s.Scale,
		Graph: s.Graph, K: s.K, Weights: s.Weights, Phi: s.Phi, Relink: s.Relink,
	}
}

// answer drops the keys that only say how to read a delta, or when to solve.
func answer(s models.Spec) models.Spec {
	s.ID, s.Time, s.Columns, s.Ignore, s.Position = "", "", nil, nil, nil
	s.Trigger, s.Threshold, s.MaxDrift, s.MaxMove, s.MaxAge = "", nil, nil, nil, 0
	return s
}
