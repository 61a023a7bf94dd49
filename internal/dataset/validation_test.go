package dataset

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

func TestRegressChoosesAgainAsRowsArrive(t *testing.T) {
	s := newStream(t, regressSpec(models.Spec{Scale: models.ScaleStandard}))
	if c := s.publish(bent(seeded(1), 3).json()).Choice; c.Rule != "pull" || c.Rows != 3 {
		t.Errorf("three rows: %+v", c)
	}
	c := s.publish(bent(seeded(1), 300).json()).Choice
	if c.Rule != "cross-validation" || c.Rows != 300 || c.Score < 0.08 || c.Score > 0.2 {
		t.Errorf("got %+v, want a score near the noise of 0.1", c)
	}
	s.restore(s.checkpoint())
	if got := s.publish(`{"id":"new","x":3,"y":16}`).Choice; got == nil || *got != *c {
		t.Errorf("the choice was %+v, and is %+v after a restore", c, got)
	}
}

func TestRegressRecoversPlantedSlopes(t *testing.T) {
	rng, p := seeded(2), points{}
	slope := func(place float64) float64 { return math.Copysign(2, place) }
	for i := range 300 {
		place, x := 2*rng.Float64()-1, rng.NormFloat64()
		p[fmt.Sprintf("r%03d", i)] = []float64{place, x, slope(place)*x + 0.3*rng.NormFloat64()}
	}
	b := p.batch()
	b.Columns = []string{"place", "x", "y"}
	m := must(SolveBatch(t.Context(), regressSpec(models.Spec{Columns: []string{"x"}, Position: []string{"place"}}), nil, b))
	right := 0
	for _, r := range m.Rows {
		if math.Abs(r.X[0]-slope(p[r.ID][0])) < 0.3 {
			right++
		}
	}
	if right < 270 {
		t.Errorf("%d of 300 rows have their regime's slope at λ = %v, %+v", right, m.Lambda, m.Choice)
	}
}

func TestLassoChoiceBeatsNoPenalty(t *testing.T) {
	const dim = 40
	rng, truth, columns := seeded(1), make([]float64, dim), []string{}
	for j := range truth {
		truth[j], columns = []float64{0, 2, -1, 1}[j/10], append(columns, fmt.Sprintf("c%02d", j))
	}
	draw := func(n int) points {
		p := points{}
		for i := range n {
			row := make([]float64, dim+1)
			for j := range row {
				row[j] = rng.NormFloat64()
			}
			row[dim] += floats.Dot(row[:dim], truth)
			p[fmt.Sprint("r", i)] = row
		}
		return p
	}
	b, held := draw(60).batch(), draw(500)
	b.Columns = append(columns, "y")
	miss := func(spec models.Spec) (*models.Model, float64) {
		m, sum := must(SolveBatch(t.Context(), asLasso(spec), nil, b)), 0.0
		for _, row := range held {
			sum = math.Hypot(sum, row[dim]-*m.Intercept-floats.Dot(row[:dim], m.Coefficients))
		}
		return m, sum / math.Sqrt(500)
	}
	m, chosen := miss(models.Spec{})
	_, plain := miss(models.Spec{Lambda: new(0.0)})
	t.Logf("held-out error %.3g, and %.3g at λ = 0", chosen, plain)
	s := newStream(t, asLasso(models.Spec{}))
	first := s.publish(lassoJSON(lassoSamples(rng, 30))).Choice
	s.restore(s.checkpoint())
	if got := s.publish(lassoJSON(points{"new": lassoSample(rng)})).Choice; got == nil || *got != *first {
		t.Errorf("the choice was %+v, and is %+v after a restore", first, got)
	}
	if m.Choice.Rule != "cross-validation" || chosen > 0.8*plain || chosen > 1.4 {
		t.Errorf("%+v misses by %v, and λ = 0 by %v; the noise is 1", m.Choice, chosen, plain)
	}
}
