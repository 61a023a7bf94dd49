package dataset

import (
	"reflect"
	"slices"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// Reconfigure changes the spec and keeps the rows. Nil links keep the old ones,
// unless the spec names another kind of graph. Rows lack a column that is new
// until a reading brings it, and frames start anew when block or color change, or half_life comes or goes.
// After an error nothing has changed.
func (d *Dataset) Reconfigure(spec models.Spec, links []models.Link) error {
	if links == nil && (spec.Graph == "" || spec.Graph == models.GraphEdges) {
		links = d.links
	}
	if err := validate(spec, links); err != nil {
		return err
	}
	s := d.rows
	if s.Frame() != nil {
		if err := validateForFrames(spec, links); err != nil {
			return err
		}
	}
	next := Dataset{settings: newSettings(spec, links), rows: s, budget: d.budget}
	was, now := d.resolved(), next.resolved()
	if framed := s.Frame() != nil; s.Counts().Present() > 0 {
		if err := checkInput(now, framed, framed); err != nil {
			return err
		}
	}
	layout := next.resolution(false).readings
	if err := layout.Accepts(s); err != nil {
		return err
	}
	reframed := s.Frame() != nil && (was.Block != now.Block || was.Color != now.Color || (was.HalfLife == "") != (now.HalfLife == ""))
	features := spec.Columns
	if len(features) == 0 && !reframed {
		features = next.featuresAmong(s.Features())
		if len(features) == 0 && s.Dim() > 0 {
			return models.Invalidf("the spec leaves none of the columns %q as a feature", s.Features())
		}
	}
	if err := next.checkSize(s.Counts().Present(), len(features)); err != nil {
		return err
	}
	if err := next.afford(s.Counts().Present(), len(features)); err != nil {
		return err
	}
	if err := next.checkFeatures(features); err != nil {
		return err
	}

	reshaped := reframed || !slices.Equal(features, s.Features()) || !slices.Equal(links, d.links) ||
		!reflect.DeepEqual(shape(was), shape(now))
	if !reshaped && d.engine != nil {
		if err := d.engine.Configure(now); err != nil {
			return err
		}
	}
	d.settings, d.guesses = next.settings, nil
	trimmed := s.Relayout(layout)
	d.record(trimmed)
	if reshaped {
		d.engine = nil
		if reframed {
			s.DropFrame()
		}
		s.SetColumns(features, delta.Carried(spec))
	}
	if (reshaped || trimmed.Changed || !reflect.DeepEqual(answer(was), answer(now))) && (d.model.Head().Version > 0 || s.Len() > 0) {
		d.owed = drift.ReasonSpec
	}
	return nil
}

// shape keeps the keys on which the scaled rows and their graph depend.
func shape(s models.Spec) models.Spec {
	if s.HalfLife != "" {
		s.HalfLife = models.SpanAuto // only whether rows remember
	}
	return models.Spec{
		HalfLife: s.HalfLife,
		Task:     s.Task, Target: s.Target, Intercept: s.Intercept, Order: s.Order,
		Position: append([]string(nil), s.Position...), Scale: s.Scale,
		Graph: s.Graph, K: s.K, Weights: s.Weights, Phi: s.Phi, Relink: s.Relink,
	}
}

// answer drops the keys that only say how to read a delta, or when to solve.
func answer(s models.Spec) models.Spec {
	s.ID, s.Time, s.Columns, s.Ignore, s.Position = "", "", nil, nil, nil
	s.Missing, s.TimeZone, s.Dates, s.Pivot, s.Wide = nil, "", "", nil, false
	s.Trigger, s.Threshold, s.MaxDrift, s.MaxMove, s.MaxAge = "", nil, nil, nil, 0
	return s
}
