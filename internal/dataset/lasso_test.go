package dataset

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

var lassoColumns = []string{"a", "b", "c", "d", "e", "f", "y"}

func lassoSample(rng *rand.Rand) []float64 {
	row := make([]float64, len(lassoColumns))
	for j := range row {
		row[j] = 3 + 2*rng.NormFloat64()
	}
	row[6] = 5 + 2*row[2] + 2*row[3] - row[5] + row[6]/10
	return row
}

func lassoBatch(p points) *delta.Batch {
	b := p.batch()
	b.Columns = lassoColumns
	return b
}

func lassoJSON(p points) string {
	return string(delta.Append(nil, lassoBatch(p), 0, len(p), models.Spec{}))
}

func lassoSamples(rng *rand.Rand, n int) points {
	p := points{}
	for i := range n {
		p[fmt.Sprint("r", i)] = lassoSample(rng)
	}
	return p
}

func asLasso(spec models.Spec) models.Spec {
	spec.Task, spec.Target = models.TaskLasso, "y"
	return spec
}

// lassoMutate inserts, deletes or changes a sample, and returns the message.
func lassoMutate(rng *rand.Rand, p points) string {
	id := p.ids()[rng.IntN(len(p))]
	switch kind := rng.IntN(8); {
	case kind == 0 && len(p) > 1:
		delete(p, id)
		return fmt.Sprintf(`{"id":%q,"op":"delete"}`, id)
	case kind == 1:
		id = fmt.Sprint("n", rng.IntN(20))
		p[id] = lassoSample(rng)
	default:
		p[id][rng.IntN(7)] += []float64{0.001, 0.05, 1}[rng.IntN(3)] * rng.NormFloat64()
	}
	return lassoJSON(points{id: p[id]})
}

// lassoError solves p afresh with m's λ and scale. It returns the answer, and how far
// m lies from it at the least: in the coefficients if γ > 0, else in the fitted values.
func lassoError(t *testing.T, spec models.Spec, m *models.Model, p points) (*models.Model, float64) {
	scale, divided := rows.Scaler{Scaling: m.Scale}, points{}
	for id, row := range p {
		for j := range 6 {
			divided[id] = append(divided[id], row[j]/scale.Unit(j))
		}
		divided[id] = append(divided[id], row[6])
	}
	spec.Lambda, spec.Scale, spec.Solver, spec.Tolerance = &m.Lambda, "", "", 1e-10
	exact := must(SolveBatch(t.Context(), spec, nil, lassoBatch(divided)))
	off := make([]float64, 6)
	for j := range off {
		off[j] = m.Coefficients[j] - exact.Coefficients[j]/scale.Unit(j)
	}
	if m.Gamma > 0 {
		return exact, floats.Norm(off, 2) - *exact.Certificate.ErrorBound
	}
	var fitted, shift float64
	if m.Intercept != nil {
		shift = *m.Intercept - *exact.Intercept
	}
	for _, row := range p {
		fitted = math.Hypot(fitted, shift+floats.Dot(off, row[:6]))
	}
	return exact, fitted - math.Sqrt(2*exact.Certificate.Gap)
}

func TestLassoStreamEqualsBatchAndTheBoundHolds(t *testing.T) {
	groups := []models.Group{{Weight: 8, Columns: []string{"a", "b"}}, {Weight: 3, Columns: []string{"b", "c", "e"}}}
	for i, spec := range []models.Spec{
		{},
		{L1: 2, Lambda: new(3.0), Intercept: new(false)},
		{Lambda: new(3.0), Gamma: new(1.0), Solver: models.MethodGDGA},
		{Groups: groups, Solver: models.MethodSLIN},
		{Groups: groups, L1: 1, Gamma: new(0.5), Scale: models.ScaleStandard},
		{L1: 1, Gamma: new(1.0), Trigger: models.RuleDeltaF, Solver: models.MethodGDGAKatyusha},
	} {
		for _, n := range []int{2, 40} {
			t.Run(fmt.Sprint(asJSON(spec), n), func(t *testing.T) {
				rng, s, skips := seeded(i), newStream(t, asLasso(spec)), 0
				p := lassoSamples(rng, n)
				s.publish(lassoJSON(p))
				for step := range 120 {
					rows := len(p)
					decision := s.send(lassoMutate(rng, p))
					if (decision.Reason == drift.ReasonRows) != (len(p) != rows) {
						t.Fatalf("step %d: from %d rows to %d: %+v", step, rows, len(p), decision)
					}
					if step%7 == 0 {
						s.restore(s.checkpoint())
						decision = s.Decide(t.Context(), s.now)
					}
					if decision.Solve {
						s.publish()
					} else {
						skips++
					}
					m := s.Model()
					exact, off := lassoError(t, s.Spec(), m, p)
					if bound := s.Status().Bound; off > bound+1e-12 {
						t.Fatalf("step %d: off by %g, beyond the bound %g", step, off, bound)
					}
					got, want := m.Certificate, exact.Certificate
					if decision.Solve && (got.Status != models.StatusOptimal || math.Abs(got.Objective-want.Objective) > got.Gap+want.Gap+1e-11) {
						t.Fatalf("step %d: %+v, and the batch has %+v", step, got, want)
					}
				}
				if skips == 0 {
					t.Error("no change was skipped")
				}
			})
		}
	}
}

func TestLassoSeesAShiftOfTheTarget(t *testing.T) {
	s, p := newStream(t, asLasso(models.Spec{L1: 1, Gamma: new(1.0)})), lassoSamples(seeded(1), 40)
	before := s.publish(lassoJSON(p))
	for _, row := range p {
		row[6]++
	}
	if decision := s.send(lassoJSON(p)); decision.Reason != drift.ReasonBound {
		t.Fatalf("%+v", decision)
	}
	if after := s.publish(); math.Abs(*after.Intercept-*before.Intercept-1) > 1e-9 || !after.Solver.Warm {
		t.Errorf("from %s to %s", asJSON(before), asJSON(after))
	}
}

func TestLassoSolverMendsAsRowsArrive(t *testing.T) {
	spec, few := asLasso(models.Spec{L1: 1, Solver: models.MethodGDGA}), lassoSamples(seeded(2), 4)
	if _, err := SolveBatch(t.Context(), spec, nil, lassoBatch(few)); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), "slin") {
		t.Errorf("error %v", err)
	}
	s := newStream(t, spec)
	if u := s.publish(lassoJSON(few)); u.Certificate.Status != models.StatusUnsuitable || len(u.Notes) != 1 {
		t.Error(asJSON(u))
	}
	if u := s.publish(lassoJSON(lassoSamples(seeded(2), 20))); u.Certificate.Status != models.StatusOptimal || len(u.Notes) != 0 {
		t.Error(asJSON(u))
	}
}

func TestLassoGroupsNameFeatures(t *testing.T) {
	rows := lassoJSON(lassoSamples(seeded(3), 9))
	bad := asLasso(models.Spec{Groups: []models.Group{{Weight: 1, Columns: []string{"a", "y"}}}})
	s := newStream(t, asLasso(models.Spec{}))
	s.publish(rows)
	errs := []error{newStream(t, bad).try(rows), s.Reconfigure(bad, nil)}
	bad.Columns = []string{"a", "b"}
	_, err := New("test", bad, nil)
	for _, err := range append(errs, err) {
		if !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), `group 1 names "y"`) {
			t.Errorf("error %v", err)
		}
	}
}

func TestLassoAdoptsAndReconfigures(t *testing.T) {
	spec := asLasso(models.Spec{Scale: models.ScaleStandard})
	s, crashed := newStream(t, spec), newStream(t, spec)
	first, more := lassoJSON(lassoSamples(seeded(4), 20)), lassoJSON(lassoSamples(seeded(5), 30))
	if err := crashed.Adopt(s.publish(first)); err != nil {
		t.Fatal(err)
	}
	crashed.send(first)
	crashed.send(more)
	crashed.restore(crashed.checkpoint())
	got, want := must(crashed.Solve(t.Context(), drift.ReasonRestore)), s.publish(more)
	if got.Lambda != want.Lambda || got.Version != want.Version || !floats.EqualApprox(got.Coefficients, want.Coefficients, 1e-6) {
		t.Errorf("got %s, want %s", asJSON(got), asJSON(want))
	}
	spec.L1 = 1e6
	if err := s.Reconfigure(spec, nil); err != nil {
		t.Fatal(err)
	}
	if u := s.publish(); u.Lambda != 0 || asJSON(u.Coefficients) != "[0,0,0,0,0,0]" {
		t.Error(asJSON(u))
	}
}
