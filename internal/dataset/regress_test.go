package dataset

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// bent returns rows whose y follows one line in x below 5, and another above.
func bent(rng *rand.Rand, n int) points {
	p := points{}
	for i := range n {
		x := 1 + 8*rng.Float64()
		p[fmt.Sprintf("r%03d", i)] = []float64{x, 10 + 3*math.Abs(x-5) + 0.1*rng.NormFloat64()}
	}
	return p
}

func regressSpec(spec models.Spec) models.Spec {
	spec.Task, spec.Target = models.TaskRegress, "y"
	return spec
}

// exactRegress solves p on a fixed graph, with all that the model m chose.
func exactRegress(t *testing.T, s *stream, p points, links []models.Link) *models.Model {
	m, spec := s.Model(), s.Spec()
	exact := must(SolveBatch(t.Context(), regressSpec(models.Spec{
		Lambda: &m.Lambda, Gamma: &m.Gamma, Intercept: spec.Intercept, Norm: spec.Norm, Beta: spec.Beta, BetaNorm: spec.BetaNorm, Tolerance: 1e-9,
	}), links, scaled(p, m).batch()))
	if m.Scale == nil {
		return exact
	}
	mean, sd := m.Scale.Mean, m.Scale.Deviation
	stretch := sd[1] / sd[0]
	if len(m.Terms) == 2 {
		stretch *= math.Sqrt(1 + sd[0]*sd[0] + mean[0]*mean[0])
	}
	for i, r := range exact.Rows {
		x := []float64{r.X[0] * sd[1] / sd[0]}
		if len(m.Terms) == 2 {
			x = append(x, mean[1]+sd[1]*r.X[1]-x[0]*mean[0])
		}
		exact.Rows[i].X = x
	}
	*exact.Certificate.ErrorBound *= stretch
	return exact
}

func TestRegressStreamEqualsBatchAndTheBoundHolds(t *testing.T) {
	for i, spec := range []models.Spec{
		{},
		{Scale: models.ScaleStandard},
		{Scale: models.ScaleStandard, Intercept: new(false), Norm: models.Norm1},
		{Lambda: new(0.5), Gamma: new(0.1), Norm: models.NormInf, Solver: models.MethodADMM},
		{Lambda: new(0.5), Gamma: new(0.1), Beta: 0.02},
		{Lambda: new(0.5), Trigger: models.RuleDeltaF},
	} {
		t.Run(asJSON(spec), func(t *testing.T) {
			rng, s := seeded(i), newStream(t, regressSpec(spec))
			p := bent(rng, 40)
			var links []models.Link
			check := func() {
				// The graph is that of x alone.
				flat := points{}
				for id, row := range p {
					flat[id] = []float64{row[0], 0}
				}
				links = publishedGraph(t, s, flat)
				if c := s.Model().Certificate; c.Status != models.StatusOptimal {
					t.Fatalf("%+v", c)
				}
			}
			s.publish(p.json())
			check()
			for step := range 40 {
				if s.send(mutate(rng, p)).Solve {
					s.publish()
					check()
				}
				exact, status := exactRegress(t, s, p, links), s.Status()
				if off := distance(t, s.Model(), exact) - *exact.Certificate.ErrorBound; off > status.Bound {
					t.Fatalf("step %d: the model is off by %g, and the bound is %g", step, off, status.Bound)
				}
				if step%7 == 6 {
					s.restore(s.checkpoint())
					if got := s.Status(); math.Abs(got.Bound-status.Bound) > 1e-9*status.Bound {
						t.Fatalf("the bound was %v, and is %v after a restore", status.Bound, got.Bound)
					}
				}
			}
			if c := s.Status().Counts; c.Skips < 3 || c.Solves < 5 {
				t.Errorf("too few to show anything: %+v", c)
			}
		})
	}
}

func TestRegressOnDegenerateData(t *testing.T) {
	for name, p := range map[string]points{
		"one row":    {"a": {2, 3}},
		"equal rows": {"a": {2, 3}, "b": {2, 3}, "c": {2, 3}},
		"zeros":      {"a": {0, 0}, "b": {0, 0}},
		"one target": {"a": {1, 7}, "b": {2, 7}, "c": {4, 7}},
		"near 1e8":   {"a": {1e8, 1e8 + 1}, "b": {1e8 + 1, 1e8 + 5}, "c": {1e8 + 3, 1e8}},
		"tiny":       {"a": {1e-6, 2e-6}, "b": {2e-6, 3e-6}, "c": {4e-6, 1e-6}},
	} {
		for _, scale := range []models.Scale{models.ScaleNone, models.ScaleStandard} {
			s := newStream(t, regressSpec(models.Spec{Scale: scale}))
			if c := s.publish(p.json()).Certificate; c.Status != models.StatusOptimal {
				t.Errorf("%s, scale %s: %+v", name, scale, c)
			}
		}
	}
}

func TestRegressPredicts(t *testing.T) {
	const readings = `{"id":"left","x":2} {"id":"right","x":8,"y":-1,"note":"passed over"}`
	for _, scale := range []models.Scale{models.ScaleNone, models.ScaleStandard} {
		p, spec := bent(seeded(1), 200), regressSpec(models.Spec{Scale: scale})
		s := newStream(t, spec)
		u := s.publish(p.json())
		before := s.checkpoint()
		m := must(s.Predict(t.Context(), []byte(readings)))
		for _, r := range m.Rows {
			if math.Abs(*r.Prediction-19) > 1.5 { // one line for all rows would be off by 3
				t.Errorf("scale %s, row %s: predicted %v by %v, want 19", scale, r.ID, *r.Prediction, r.X)
			}
		}
		if !slices.Equal(m.Terms, []string{"x", "intercept"}) || !slices.Equal(before, s.checkpoint()) {
			t.Errorf("the terms are %q, or the dataset changed", m.Terms)
		}

		// After a crash the model is adopted, and no engine has solved it.
		heir := newStream(t, spec)
		heir.send(p.json())
		if err := heir.Adopt(u); err != nil {
			t.Fatal(err)
		}
		if got := must(heir.Predict(t.Context(), []byte(readings))); asJSON(got) != asJSON(m) {
			t.Errorf("the heir predicts %s, want %s", asJSON(got), asJSON(m))
		}
		heir.subscriber = s.subscriber
		if next := heir.publish(`{"id":"new","x":3,"y":16}`); next.Gamma != u.Gamma || next.Lambda != u.Lambda {
			t.Errorf("the heir has γ %v and λ %v, want %v and %v", next.Gamma, next.Lambda, u.Gamma, u.Lambda)
		}
		spec.Gamma = new(0.5)
		if err := heir.Reconfigure(spec, nil); err != nil || heir.publish().Gamma != 0.5 {
			t.Errorf("a new gamma did not take: %v", err)
		}
	}
}

func TestPredictForOtherTasks(t *testing.T) {
	p := blobs(seeded(1), 20, [2]float64{0, 0}, [2]float64{9, 9})
	s := newStream(t, models.Spec{})
	s.publish(p.json())
	got, want := must(s.Predict(t.Context(), []byte(`{"x":8,"y":8}`))).Rows[0], s.Model().Rows[39]
	if got.ID != "1" || got.Cluster != want.Cluster || !slices.Equal(got.X, want.X) || got.Prediction != nil {
		t.Errorf("got %+v, want the cluster of %+v", got, want)
	}

	lasso := newStream(t, models.Spec{Task: models.TaskLasso, Target: "y", Lambda: new(0.0)})
	lasso.publish(points{"a": {1, 3}, "b": {2, 5}, "c": {3, 7}}.json())
	if y := *must(lasso.Predict(t.Context(), []byte(`{"x":10}`))).Rows[0].Prediction; math.Abs(y-21) > 0.05 {
		t.Errorf("lasso predicts %v, want 21", y)
	}

	for _, c := range []struct {
		s             *stream
		payload, want string
	}{
		{s, `{"id":"q","x":1}`, `row "q" has no "y"`},
		{s, `{"id":"q","op":"delete"}`, "changes nothing"},
		{s, ``, "empty"},
		{newStream(t, models.Spec{}), `{"x":1}`, "no model"},
		{newStream(t, models.Spec{Graph: models.GraphChain}), `{"x":1}`, "needs graph knn"},
		{newStream(t, models.Spec{Task: models.TaskTrend}), `{"x":1}`, "trend has no prediction"},
	} {
		if _, err := c.s.Predict(t.Context(), []byte(c.payload)); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.payload, err, c.want)
		}
	}
}

func TestRegressStreamsRealDataUnderNoise(t *testing.T) {
	dir := os.Getenv("FUSESTREAM_DATA")
	if dir == "" {
		t.Skip("FUSESTREAM_DATA is not set")
	}
	for file, target := range map[string]string{"airfoil_self_noise.csv": "sound_db", "space_ga_scale.csv": "ln_votes_pop"} {
		for _, scale := range []models.Scale{models.ScaleNone, models.ScaleStandard} {
			t.Run(file+"/"+string(scale), func(t *testing.T) {
				spec := models.Spec{Task: models.TaskRegress, Target: target, Scale: scale}
				b, _, err := table.ReadFile(filepath.Join(dir, file), spec)
				if err != nil {
					t.Fatal(err)
				}
				rng, s := seeded(1), newStream(t, spec)
				t.Logf("%+v", s.publish(string(delta.Append(nil, b, 0, b.Len, spec))).Solver)
				_, deviation := s.rows.Moments()
				for round := range 16 {
					// Each round shakes the targets by 2% of their deviation, and every eighth
					// the features by 0.1%.
					for k := range b.Values {
						name := b.Columns[k%len(b.Columns)]
						var size float64
						if name == target {
							size = 0.02
						} else if round%8 == 7 {
							size = 1e-3
						}
						b.Values[k] += size * deviation[slices.Index(s.rows.Columns(), name)] * rng.NormFloat64()
					}
					if d := s.send(string(delta.Append(nil, b, 0, b.Len, spec))); d.Solve {
						u := s.publish()
						t.Logf("%s: %+v", d.Reason, u.Solver)
						if u.Certificate.Status != models.StatusOptimal || !u.Solver.Warm {
							t.Errorf("%+v by %+v", u.Certificate, u.Solver)
						}
					}
				}
				if c := s.Status().Counts; c.Solves < 2 || c.Skips <= c.Solves {
					t.Errorf("want solves and mostly skips, got %+v", c)
				}
			})
		}
	}
}
