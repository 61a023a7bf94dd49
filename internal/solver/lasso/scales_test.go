package lasso

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// drawScaled returns samples whose columns have sizes from 10^−digits to 10^digits. The
// seed also picks whether those are in order, and which columns the target follows.
func drawScaled(seed, n, p int, digits float64) (rows [][]float64) {
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	sizes := make([]float64, p)
	for j := range sizes {
		sizes[j] = math.Pow(10, digits*(2*float64(j)/float64(p-1)-1))
	}
	if seed%2 == 0 {
		rng.Shuffle(p, func(i, j int) { sizes[i], sizes[j] = sizes[j], sizes[i] })
	}
	rows = draw(seed, n, p)
	for _, row := range rows {
		for j, size := range sizes {
			row[j] *= size
		}
		switch seed % 3 {
		case 1: // the large ones
			for j := range p {
				row[p] += row[j] * float64(j%7/4)
			}
		case 2: // none
			row[p] = rng.NormFloat64()
		}
	}
	return rows
}

func TestColumnsOfVeryDifferentSizes(t *testing.T) {
	groups := []Group{{0.3, []int{0, 1, 2, 3}}, {0.3, []int{3, 4, 5}}, {0.1, []int{10, 11, 12, 13, 14, 15, 16, 17, 18, 19}}}
	for name, opt := range map[string]Options{
		"both":   {Penalty: Penalty{L1: 0.01, Lambda: 0.5}},
		"l1":     {Penalty: Penalty{L1: 0.01}},
		"fused":  {Penalty: Penalty{Lambda: 0.5}},
		"groups": {Penalty: Penalty{L1: 0.01, Lambda: 0.1, Groups: groups}},
		"ridge":  {Penalty: Penalty{L1: 0.01, Lambda: 0.5}, Gamma: 1e-3},
	} {
		for _, shape := range [][3]int{{30, 100, 2}, {30, 100, 4}, {30, 100, 6}, {30, 50, 4}, {60, 40, 4}, {20, 400, 4}} {
			n, p, digits := shape[0], shape[1], float64(shape[2])
			t.Run(fmt.Sprintf("%s/%dx%d/1e%g", name, n, p, digits), func(t *testing.T) {
				for seed := range 3 {
					l := lossOf(drawScaled(seed, n, p, digits), p <= 2*n)
					opt.Method, opt.Tolerance = models.MethodAuto, 1e-6
					res := solve(t, l, opt)
					c := res.Certificate
					if c.Status != models.StatusOptimal || math.Abs(naiveObjective(l, opt, res.X)-c.Objective) > 1e-7*c.Objective {
						t.Errorf("seed %d: %+v after %d steps", seed, c, res.Effort.Iterations)
					}
					checkDual(t, l, opt, c.Dual)
				}
			})
		}
	}
}

// checkDual holds a dual value against a point that owes nothing to faces or certificates:
// the end of the barrier's path. That is within rounding of the optimum, from above.
func checkDual(t *testing.T, l *Loss, opt Options, dual float64) {
	t.Helper()
	s := &search{problem: newProblem(l, opt.Gamma, opt.Penalty, optim.Limits{Ctx: t.Context(), MaxIterations: math.MaxInt})}
	x := make([]float64, l.p)
	for mu := l.squares[l.p]; mu > 1e-13*dual; mu /= 100 {
		s.centre(x, mu)
	}
	if above := naiveObjective(l, opt, x); dual > above*(1+1e-10) || dual < above*(1-1e-5) {
		t.Errorf("the dual is %v, and another point has the objective %v", dual, above)
	}
}
