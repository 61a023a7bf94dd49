package drift

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/fusestream/fusestream/models"
)

func TestDetectorMatchesAFreshSum(t *testing.T) {
	const rows, errorBound = 700, 0.25
	rng := rand.New(rand.NewPCG(3, 4))
	d := New(1)
	for range 3 {
		d.Reset(errorBound)
		var delta, mark [rows]float64
		looked := math.Inf(1)
		for step := range 3000 {
			row := rng.IntN(rows)
			delta[row] = rng.NormFloat64()
			d.Move(row, delta[row:row+1], []float64{float64(row%5 - 2)})
			if step == 2000 {
				looked, mark = 1, delta
				d.Tighten(looked)
			}
			var dot, square, recent, move float64
			for i, x := range delta {
				dot += x * float64(i%5-2)
				square += x * x
				recent += (x - mark[i]) * (x - mark[i])
				move = max(move, math.Abs(x))
			}
			want := Measure{math.Abs(dot), min(errorBound+math.Sqrt(square), looked+math.Sqrt(recent)), move}
			if got := d.Measure(); math.Abs(got.DeltaF-want.DeltaF)+math.Abs(got.Bound-want.Bound)+math.Abs(got.Move-want.Move) > 1e-11 {
				t.Fatalf("step %d: got %+v, want %+v", step, got, want)
			}
		}
	}
}

func TestRowsThatComeBackLeaveNoTrace(t *testing.T) {
	const rows = 1000
	rng := rand.New(rand.NewPCG(5, 6))
	d, v := New(1), []float64{0.3}
	for step := range 1_000_000 {
		d.Move(rng.IntN(rows), []float64{1e8 * rng.NormFloat64()}, v)
		if step%100 == 0 {
			d.Measure()
		}
	}
	for row := range rows {
		d.Move(row, []float64{0}, v)
	}
	if got := d.Measure(); got != (Measure{}) {
		t.Errorf("got %+v, want no drift at all", got)
	}
}

func TestRules(t *testing.T) {
	rules := []models.Rule{models.RuleCertified, models.RuleDeltaF, models.RuleAlways}
	for _, c := range []struct {
		change Change
		want   [3]string // by rule
	}{
		{Change{Measure: Measure{Bound: 9}}, [3]string{}},
		{Change{Pending: true, Measure: Measure{9.9, 0.49, 0.49}}, [3]string{"", "", "always"}},
		{Change{Pending: true, Turnover: true}, [3]string{"rows", "rows", "rows"}},
		{Change{Pending: true, Measure: Measure{DeltaF: 10}}, [3]string{"delta_f", "delta_f", "always"}},
		{Change{Pending: true, Measure: Measure{Bound: 0.5}}, [3]string{"bound", "", "always"}},
		{Change{Pending: true, Measure: Measure{Bound: 9, Move: 0.5}}, [3]string{"move", "", "always"}},
		{Change{Pending: true, Waited: time.Minute}, [3]string{"age", "", "always"}},
	} {
		c.change.Rows = 100
		for i, rule := range rules {
			got := NewLimits(models.Spec{Trigger: rule}, 100, 1).Decide(c.change)
			if got.Reason != c.want[i] || got.Solve != (c.want[i] != "") {
				t.Errorf("%s on %+v: got %q, want %q", rule, c.change, got.Reason, c.want[i])
			}
		}
	}
}
