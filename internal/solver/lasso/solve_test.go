package lasso

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

// draw returns samples of coefficients that are 0, then 2, then −1.
func draw(seed, n, p int) (rows [][]float64) {
	rng := rand.New(rand.NewPCG(uint64(seed), 0))
	for range n {
		row := make([]float64, p+1)
		for j := range p {
			row[j] = rng.NormFloat64()
			row[p] += row[j] * []float64{0, 2, -1}[3*j/p]
		}
		row[p] += 0.3 * rng.NormFloat64()
		rows = append(rows, row)
	}
	return rows
}

func ones(p int) []float64 { return slices.Repeat([]float64{1}, p) }

func lossOf(rows [][]float64, gram bool) *Loss {
	p := len(rows[0]) - 1
	if !gram {
		return NewLoss(slices.Values(rows), ones(p), true)
	}
	m := NewMoments(p, true)
	for _, row := range rows {
		m.Add(row)
	}
	l := m.Loss(ones(p))
	l.Keep(slices.Values(rows), ones(p))
	return l
}

func naiveObjective(l *Loss, opt Options, x []float64) float64 {
	sum := opt.Gamma*floats.Dot(x, x)/2 + opt.L1*floats.Norm(x, 1) + opt.Lambda*variation(x)
	for _, s := range l.samples {
		sum += math.Pow(s[l.p]-floats.Dot(s[:l.p], x), 2) / 2
	}
	for _, g := range opt.Groups {
		var size float64
		for _, j := range g.Columns {
			size = math.Hypot(size, x[j])
		}
		sum += g.Weight * size
	}
	return sum
}

func solve(t *testing.T, l *Loss, opt Options) Result {
	t.Helper()
	res, err := Solve(t.Context(), l, opt, Iterate{})
	if err != nil {
		t.Fatal(err)
	}
	return res
}

var overlapping = []Group{{9, []int{0, 1, 2}}, {9, []int{2, 3}}, {4, []int{3, 4, 5, 6}}, {4, []int{6, 7, 8, 9}}}

var penalties = map[string]Penalty{
	"none": {}, "l1": {L1: 2}, "fused": {Lambda: 3}, "both": {L1: 1, Lambda: 3}, "huge": {Lambda: 1e12},
	"free columns": {Groups: overlapping}, "all": {L1: 0.5, Lambda: 1, Groups: overlapping}, "fused groups": {Lambda: 2, Groups: overlapping},
}

func TestEveryMethodAgreesAndEveryGapIsTrue(t *testing.T) {
	for name, pen := range penalties {
		for _, n := range []int{1, 5, 9, 50} {
			for _, gamma := range []float64{0, 2} {
				t.Run(fmt.Sprintf("%s/n=%d/gamma=%g", name, n, gamma), func(t *testing.T) {
					checkMethods(t, lossOf(draw(n, n, 12), n > 5), Options{Penalty: pen, Gamma: gamma, Tolerance: 1e-6})
				})
			}
		}
	}
}

func checkMethods(t *testing.T, l *Loss, opt Options) {
	opt.Method = models.MethodAuto
	best := solve(t, l, opt)
	least := naiveObjective(l, opt, best.X)
	for method, kind := range methods {
		for _, limit := range []int{1, 7, 0} {
			opt.Method, opt.MaxIterations = method, limit
			if method == models.MethodGDGASGD && limit == 0 {
				continue
			}
			res, err := Solve(t.Context(), l, opt, Iterate{})
			if refused := kind.strong && opt.Gamma == 0 && l.n <= l.p; refused != errors.Is(err, ErrNotStronglyConvex) {
				t.Fatalf("%s: %v", method, err)
			} else if refused {
				continue
			}
			c, slack := res.Certificate, 1e-11*(1+least)
			if math.Abs(c.Objective-naiveObjective(l, opt, res.X)) > 1e-11*(1+c.Objective) || !(c.Dual <= least+slack) {
				t.Errorf("%s after %d steps: %+v, and the least objective is %v", method, limit, c, least)
			}
			if limit == 0 && c.Status != models.StatusOptimal {
				t.Errorf("%s: %+v after %d steps", method, c, res.Effort.Iterations)
			}
			for j := 0; j < l.p && limit == 0 && opt.Gamma > 0; j++ {
				if (res.X[j] == 0) != (best.X[j] == 0) || j > 0 && (res.X[j] == res.X[j-1]) != (best.X[j] == best.X[j-1]) {
					t.Errorf("%s has other zeros or ties than auto:\n%v\n%v", method, res.X, best.X)
					break
				}
			}
		}
	}
}

func TestOffsetsAndUnitsDoNotMatter(t *testing.T) {
	opt := Options{Penalty: penalties["both"], Method: models.MethodAuto, Tolerance: 1e-6}
	want := solve(t, lossOf(draw(1, 50, 12), true), opt)
	for _, c := range [][2]float64{{1, 1e8}, {1e-6, 0}, {1e40, 0}} {
		rows := draw(1, 50, 12)
		for _, row := range rows {
			floats.Scale(c[0], row)
			floats.AddConst(c[1], row)
		}
		opt.L1, opt.Lambda = c[0]*c[0], 3*c[0]*c[0]
		if got := solve(t, lossOf(rows, true), opt); got.Certificate.Status != models.StatusOptimal || !floats.EqualApprox(got.X, want.X, 1e-7) {
			t.Errorf("times %g plus %g: %+v", c[0], c[1], got)
		}
	}
}

func TestMomentsForgetWhatIsRemoved(t *testing.T) {
	rows, m := draw(2, 20, 3), NewMoments(3, true)
	for _, row := range rows {
		m.Add(row)
	}
	for _, row := range draw(3, 10_000, 3) {
		floats.Scale(1e4, row)
		m.Add(row)
		m.Remove(row)
	}
	if m.Worn() || !floats.EqualApprox(m.Loss(ones(3)).gram, lossOf(rows, true).gram, 1e-15) {
		t.Error("the moments drifted")
	}
	m.Add([]float64{1e20, 0, 0, 0})
	if m.Remove([]float64{1e20, 0, 0, 0}); !m.Worn() {
		t.Error("an outlier took the digits unnoticed")
	}
}

func TestDependentFreeColumns(t *testing.T) {
	for apart, want := range map[float64]models.Status{0: models.StatusOptimal, 1e-8: models.StatusUncertified} {
		rows := draw(4, 30, 3)
		for _, row := range rows {
			row[1] = row[0] + apart*row[1]
		}
		res := solve(t, lossOf(rows, true), Options{Method: models.MethodAuto, Tolerance: 1e-6})
		if c := res.Certificate; c.Status != want || apart > 0 && (c.Dual != 0 || res.Imbalance == 0) {
			t.Errorf("columns %g apart: %+v", apart, res)
		}
	}
}

func TestLimits(t *testing.T) {
	l, opt := lossOf(draw(5, 9, 12), true), Options{Penalty: penalties["all"], Method: models.MethodSLIN, Tolerance: 1e-6, TimeLimit: 1}
	if status := solve(t, l, opt).Certificate.Status; status != models.StatusTimeLimit {
		t.Errorf("status %s", status)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Solve(ctx, l, opt, Iterate{}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

// The step is right if its subgradient is one: |u| ≤ w, with u = ±w at each jump.
func TestFuseChainIsOptimal(t *testing.T) {
	rng := seeded()
	for range 300 {
		p, w := 2+rng.IntN(20), math.Exp(2*rng.NormFloat64())
		b := newOperator(Penalty{Lambda: w}, p)
		u := make([]float64, len(b.plus))
		k := b.blocks(u)[0]
		for i := range p {
			k.v[i], k.d[i] = rng.NormFloat64(), math.Exp(2*rng.NormFloat64())
		}
		k.step()
		k.store(u)
		if floats.Norm(u, math.Inf(1)) > w+1e-9 || b.slack(b.apply(k.z), u, 1)+math.Abs(floats.Sum(k.g)) > 1e-9 {
			t.Fatalf("w %g, v %v, d %v: z %v", w, k.v, k.d, k.z)
		}
	}
}

func TestTinyCoefficientsAreNotTakenForZero(t *testing.T) {
	for seed := range 40 {
		l := lossOf(draw(seed, 80, 30), true)
		opt := Options{Penalty: Penalty{L1: 0.5, Lambda: 2}, Method: models.MethodAuto, Tolerance: 1e-6}
		got := solve(t, l, opt).X
		opt.Tolerance = 1e-11
		if want := solve(t, l, opt).X; !floats.EqualApprox(got, want, 1e-9) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}
