package multigrid

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/team"
)

// grid joins each node to the right and downwards, with weights that span so many decades.
func grid(rng *rand.Rand, rows, cols int, decades float64) (ends []int32, weights []float32) {
	join := func(i, j int) {
		ends, weights = append(ends, int32(i), int32(j)), append(weights, float32(math.Pow(10, -decades*rng.Float64())))
	}
	for i := range rows * cols {
		if (i+1)%cols != 0 {
			join(i, i+1)
		}
		if i+cols < rows*cols {
			join(i+cols, i)
		}
	}
	return ends, weights
}

// product is Lx by its definition.
func product(ends []int32, weights []float32, mass, x []float64, width int) []float64 {
	b := make([]float64, len(x))
	for k := range len(mass) * width {
		b[k] = mass[k/width] * x[k]
	}
	for e, w := range weights {
		for k := range width {
			i, j := int(ends[2*e])*width+k, int(ends[2*e+1])*width+k
			b[i] += float64(w) * (x[i] - x[j])
			b[j] -= float64(w) * (x[i] - x[j])
		}
	}
	return b
}

func TestFewStepsSolveAnyShape(t *testing.T) {
	const steps, share = 40, 1e-5
	workers := team.Start(2)
	defer workers.Stop()
	var reused Laplacian
	for name, c := range map[string]struct {
		rows, cols, width int
		decades, mass     float64
		cutEvery          int
	}{
		"square":  {rows: 100, cols: 100, width: 2},
		"blocks":  {rows: 131, cols: 129, width: 2, decades: 2, mass: 1e-4},
		"uneven":  {rows: 100, cols: 100, width: 1, decades: 4},
		"massive": {rows: 60, cols: 60, width: 5, decades: 2, mass: 0.01},
		"pieces":  {rows: 1, cols: 5000, width: 4, decades: 1, cutEvery: 100},
		"no edge": {rows: 1, cols: 9, width: 1, mass: 2, cutEvery: 1},
	} {
		rng, nodes := rand.New(rand.NewPCG(1, 2)), c.rows*c.cols
		ends, weights := grid(rng, c.rows, c.cols, c.decades)
		for e := 0; c.cutEvery > 0 && e < len(weights); e += c.cutEvery {
			weights[e] = 0
		}
		mass, x := slices.Repeat([]float64{c.mass}, nodes), make([]float64, nodes*c.width)
		for k := range x {
			x[k] = float64(k)/10 + rng.NormFloat64()
		}
		b := product(ends, weights, mass, x, c.width)
		l, residual := New(nil, nodes, ends, weights, mass), slices.Clone(b)
		if name == "blocks" && (l.blocks.count == 1 || len(l.crossing.weights) == 0) {
			t.Errorf("%d blocks", l.blocks.count)
		}
		l.Solve(nil, x, residual, c.width, share, steps)

		left, limit := floats.SubTo(make([]float64, len(b)), b, product(ends, weights, mass, x, c.width)), share*floats.Norm(b, 2)
		if floats.Norm(left, 2) > limit || floats.Distance(left, residual, 2) > limit/100 {
			t.Errorf("%s: a residual of %g, reported as %g, above %g", name, floats.Norm(left, 2), floats.Norm(residual, 2), limit)
		}
		shared := make([]float64, len(x))
		reused.Set(workers, nodes, ends, weights, mass)
		reused.Solve(workers, shared, b, c.width, share, steps)
		if !slices.Equal(shared, x) {
			t.Errorf("%s: the result depends on the team, or on the graph before", name)
		}
	}
}
