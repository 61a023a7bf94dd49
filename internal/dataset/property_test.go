package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// mutate changes p by one message of moves, increments, inserts and deletes, and
// returns the message.
func mutate(rng *rand.Rand, p points) string {
	var out strings.Builder
	ids, kind := p.ids(), rng.IntN(10)
	size := []float64{0.003, 0.02, 0.05, 1.5}[rng.IntN(4)]
	count := 1 + rng.IntN(3)
	if kind >= 7 {
		count, size = len(ids), min(size, 0.02)
	}
	for _, i := range rng.Perm(len(ids))[:count] {
		id, dx, dy := ids[i], size*rng.NormFloat64(), size*rng.NormFloat64()
		was := p[id]
		switch {
		case kind == 0 && len(p) > 20:
			delete(p, id)
			fmt.Fprintf(&out, `{"id":%q,"op":"delete"}`, id)
			continue
		case kind == 1:
			id = fmt.Sprintf("n%d", rng.IntN(30))
			fallthrough
		case kind%2 == 0:
			fmt.Fprintf(&out, `{"id":%q,"x":%v,"y":%v}`, id, was[0]+dx, was[1]+dy)
		default:
			fmt.Fprintf(&out, `{"id":%q,"op":"add","x":%v,"y":%v}`, id, dx, dy)
		}
		p[id] = []float64{was[0] + dx, was[1] + dy}
	}
	return out.String()
}

// scaled returns p in the units of a model's solver.
func scaled(p points, m *models.Model) points {
	out := points{}
	for id, row := range p {
		out[id] = rows.Scaler{Scaling: m.Scale}.Scale(nil, row)
	}
	return out
}

// publishedGraph builds afresh the graph of a model of p.
func publishedGraph(t *testing.T, s *stream, p points) (links []models.Link) {
	m, spec, ids := s.Model(), s.resolved(), p.ids()
	config := graph.Config{Graph: spec.Graph, Dim: 2, K: spec.K, Weights: spec.Weights, Relink: true}
	if m.Phi > 0 {
		config.Phi = &m.Phi
	}
	if m.Weights != "" {
		config.Weights = m.Weights
	}
	builder, rows := must(graph.New(config)), scaled(p, m)
	for slot, id := range ids {
		builder.Set(slot, id, rows[id])
	}
	var g graph.List
	if err := builder.Flush(t.Context(), &g); err != nil {
		t.Fatal(err)
	}
	for _, e := range g.Edges {
		links = append(links, models.Link{From: ids[e.From], To: ids[e.To], Weight: e.Weight})
	}
	return links
}

// errorOf returns how far the published model lies, at the least, from the exact
// answer for p on the given graph.
func errorOf(t *testing.T, s *stream, p points, links []models.Link) float64 {
	m, spec := s.Model(), s.Spec()
	exact := must(SolveBatch(t.Context(), models.Spec{
		Lambda: &m.Lambda, Norm: spec.Norm, Beta: spec.Beta, BetaNorm: spec.BetaNorm, Tolerance: 1e-9,
	}, links, scaled(p, m).batch()))
	scale := rows.Scaler{Scaling: m.Scale}
	for i, r := range exact.Rows {
		exact.Rows[i].X = scale.Unscale(nil, r.X)
	}
	return distance(t, m, exact) - *exact.Certificate.ErrorBound*scale.Stretch(2)
}

func TestStreamEqualsBatchAndTheBoundHolds(t *testing.T) {
	var skips, tightened int
	for i, spec := range []models.Spec{
		{},
		{Lambda: new(0.15), K: 4},
		{Lambda: new(2.0), MaxDrift: new(0.015), Threshold: new(1e9)},
		{Lambda: new(0.4), Norm: models.Norm1, Weights: models.WeightsGaussian},
		{Lambda: new(0.4), Norm: models.NormInf, Weights: models.WeightsUniform, Sieve: models.SieveOff},
		{Lambda: new(0.5), Beta: 0.05},
		{Lambda: new(0.5), Trigger: models.RuleDeltaF},
		{Scale: models.ScaleStandard, MaxDrift: new(0.02)},
	} {
		t.Run(asJSON(spec), func(t *testing.T) {
			rng, s := seeded(i), newStream(t, spec)
			p := blobs(rng, 16, [2]float64{0, 0}, [2]float64{2, 0}, [2]float64{1, 6})
			s.publish(p.json())
			links := publishedGraph(t, s, p)
			for step := range 80 {
				decision := s.send(mutate(rng, p))
				for rng.IntN(5) == 0 { // deltas pile up
					decision = s.send(mutate(rng, p))
				}
				bound := s.Status().Bound
				if decision.Solve {
					s.publish()
					links, bound = publishedGraph(t, s, p), s.Status().Bound
					if spec.Scale == "" { // a batch would choose its own scale
						s.checkEquals(p)
					}
				} else {
					skips++
				}
				if off := errorOf(t, s, p, links); off > bound+1e-12 {
					t.Fatalf("step %d: the model is off by %g, and the bound is %g (%+v)", step, off, bound, decision)
				}
				if step%13 == 12 {
					s.restore(s.checkpoint())
				}
			}
			tightened += s.tightened
		})
	}
	if skips < 100 || tightened < 5 {
		t.Errorf("only %d skips, %d of them with a tightened bound: too few to show anything", skips, tightened)
	}
}

func TestChangesThatDeltaFCannotSee(t *testing.T) {
	for name, c := range map[string]struct {
		move   func(rng *rand.Rand, id string, v []float64) (dx, dy float64)
		solves bool
	}{
		"every value + 3": {func(*rand.Rand, string, []float64) (float64, float64) { return 3, 3 }, true},
		"one component + 5": {func(_ *rand.Rand, id string, _ []float64) (float64, float64) {
			if id[0] == 'a' {
				return 5, 5
			}
			return 0, 0
		}, true},
		"one row by 50, across its dual": {func(_ *rand.Rand, id string, v []float64) (float64, float64) {
			if id == "b07" {
				step := 50 / math.Hypot(v[0], v[1])
				return -v[1] * step, v[0] * step
			}
			return 0, 0
		}, true},
		"tiny noise": {func(rng *rand.Rand, _ string, _ []float64) (float64, float64) {
			return 1e-3 * rng.NormFloat64(), 1e-3 * rng.NormFloat64()
		}, false},
	} {
		for _, rule := range []models.Rule{models.RuleCertified, models.RuleDeltaF} {
			rng := seeded(1)
			s := newStream(t, models.Spec{Lambda: new(1.0), Weights: models.WeightsGaussian, Phi: new(0.5), Trigger: rule})
			p := blobs(rng, 50, [2]float64{-4, 0}, [2]float64{1, 1}, [2]float64{2, 2})
			s.publish(p.json())
			for _, r := range s.Model().Rows {
				a := p[r.ID]
				dx, dy := c.move(rng, r.ID, []float64{a[0] - r.X[0], a[1] - r.X[1]}) // V = A − X
				a[0], a[1] = a[0]+dx, a[1]+dy
			}
			if d, want := s.send(p.json()), c.solves && rule == models.RuleCertified; d.Solve != want {
				t.Errorf("%s under %s: want solve = %t, got %+v", name, rule, want, d)
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	history := func(factor, offset float64) (out string) {
		rng, s := seeded(2), newStream(t, models.Spec{})
		p := blobs(rng, 25, [2]float64{0, 0}, [2]float64{5, 0}, [2]float64{0, 5}, [2]float64{5, 5})
		for range 25 {
			q := points{}
			for id, a := range p {
				q[id] = []float64{a[0]*factor + offset, a[1]*factor + offset}
			}
			d := s.send(q.json())
			if d.Solve {
				s.publish()
			}
			out += fmt.Sprintf("%s/%d ", d.Reason, s.Status().Clusters)
			for _, id := range p.ids()[:3] {
				p[id][0] += 0.2 * rng.NormFloat64()
			}
		}
		return out
	}
	want := history(1, 0)
	if !strings.HasPrefix(want, "rows/4 /4") {
		t.Errorf("want four clusters and then a skip, got %s", want)
	}
	for _, got := range []string{history(1e-6, 0), history(1, 1e8)} {
		if got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
