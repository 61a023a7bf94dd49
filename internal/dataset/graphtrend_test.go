package dataset

import (
	"testing"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/models"
)

// trendErrorOf is errorOf for a trend.
func trendErrorOf(t *testing.T, s *stream, p points, links []models.Link) float64 {
	m := s.Model()
	spec := models.Spec{Task: models.TaskTrend, Order: m.Order, Lambda: &m.Lambda, Tolerance: 1e-9}
	exact, scale := must(SolveBatch(t.Context(), spec, links, scaled(p, m).batch())), rows.Scaler{Scaling: m.Scale}
	for i := range exact.Rows {
		exact.Rows[i].X = scale.Unscale(nil, exact.Rows[i].X)
	}
	return distance(t, m, exact) - *exact.Certificate.ErrorBound*scale.Stretch(2)
}

func TestGraphTrendStreamEqualsBatchAndTheBoundHolds(t *testing.T) {
	var skips, tightened int
	for i, spec := range []models.Spec{
		{Order: new(0), Lambda: new(0.1)},
		{Order: new(1)},
		{Order: new(2)},
		{Order: new(1), Lambda: new(2.0), MaxDrift: new(0.015), Threshold: new(1e9)},
		{Order: new(1), Lambda: new(0.02), Solver: models.MethodGDGA, K: 4},
		{Order: new(2), Lambda: new(0.05), Solver: models.MethodADMM, Weights: models.WeightsGaussian},
		{Order: new(2), Scale: models.ScaleStandard, MaxDrift: new(0.02)},
	} {
		spec.Task, spec.Graph = models.TaskTrend, models.GraphKNN
		t.Run(asJSON(spec), func(t *testing.T) {
			rng, s := seeded(i), newStream(t, spec)
			p := blobs(rng, 14, [2]float64{0, 0}, [2]float64{2, 0}, [2]float64{1, 6})
			s.publish(p.json())
			links := publishedGraph(t, s, p)
			for step := range 60 {
				if step%7 == 6 {
					s.restore(s.checkpoint())
				}
				if s.send(mutate(rng, p)).Solve {
					if s.publish(); spec.Scale == "" {
						s.checkEquals(p)
					}
					links = publishedGraph(t, s, p)
				} else if *spec.Order > 0 {
					skips++
				}
				if off, bound := trendErrorOf(t, s, p, links), s.Status().Bound; off > bound+1e-12 {
					t.Fatalf("step %d: the model is off by %g, and the bound is %g", step, off, bound)
				}
			}
			tightened += s.tightened
		})
	}
	if skips < 50 || tightened < 5 {
		t.Errorf("only %d skips, %d of them after a second look: too few to show anything", skips, tightened)
	}
}

func TestGraphTrendChangesOrderAndLambda(t *testing.T) {
	spec := models.Spec{Task: models.TaskTrend, Graph: models.GraphKNN}
	s, p := newStream(t, spec), blobs(seeded(1), 20, [2]float64{0, 0}, [2]float64{2, 0})
	s.publish(p.json())
	for _, next := range []struct {
		order  int
		lambda float64
		warm   bool
	}{{1, 0.1, true}, {0, 0.1, false}, {2, 0.1, false}, {2, 1e9, true}, {2, 0, true}} {
		spec.Order, spec.Lambda = &next.order, &next.lambda
		if err := s.Reconfigure(spec, nil); err != nil {
			t.Fatal(err)
		}
		u := s.publish()
		s.checkEquals(p)
		if clustered := len(s.Model().Clusters) > 0; u.Solver.Warm != next.warm || clustered != (next.order == 0) {
			t.Errorf("%+v: warm %t, with clusters %t", next, u.Solver.Warm, clustered)
		}
	}
}
