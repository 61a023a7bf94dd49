package warmstart

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/models"
)

// A fleet is a solver with the neighbour graph that feeds it.
type fleet struct {
	*Solver
	tb    testing.TB
	graph graph.Builder
	data  [][]float64 // nil for a removed row
}

func newFleet(tb testing.TB, points []float64, dim int, relink bool, opt Options) *fleet {
	tb.Helper()
	phi := 0.5
	g, err := graph.New(graph.Config{Graph: models.GraphKNN, Dim: dim, K: 10, Weights: models.WeightsGaussian, Phi: &phi, Relink: relink})
	must(tb, err)
	s, err := New(dim, opt)
	must(tb, err)
	f := &fleet{Solver: s, tb: tb, graph: g}
	for a := range slices.Chunk(points, dim) {
		f.set(len(f.data), a)
	}
	return f
}

func moons(tb testing.TB, n int, relink bool, opt Options) *fleet {
	return newFleet(tb, synth.Moons(n, 1), 2, relink, opt)
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func (f *fleet) set(i int, a []float64) {
	if i == len(f.data) {
		f.data = append(f.data, nil)
	}
	f.data[i] = slices.Clone(a)
	f.SetRow(i, a)
	f.graph.Set(i, strconv.Itoa(i), a)
}

func (f *fleet) remove(i int) {
	f.data[i] = nil
	f.RemoveRow(i)
	f.graph.Remove(i)
}

func (f *fleet) solve() Result {
	f.tb.Helper()
	must(f.tb, f.graph.Flush(f.tb.Context(), f.Solver))
	result, err := f.Solve(f.tb.Context())
	must(f.tb, err)
	return result
}

// audit is the naive twin of the certificate and the clusters: it recomputes
// them by their definitions, from the solver's Z and U.
func audit(tb testing.TB, s *Solver, c models.Certificate) {
	tb.Helper()
	p := s.p
	v := make([]float64, len(p.A))
	components := fuse.NewForest(len(s.row))
	var primal, dual float64
	for e := range int32(p.Edges()) {
		i, j := p.Edge(e)
		u, radius := p.At(p.U, e), p.Lambda*p.Weight[e]
		if length := p.Norm.Dual().Of(u); length > radius*(1+1e-12) {
			tb.Fatalf("edge %d: the dual's length is %g, above %g", e, length, radius)
		}
		if p.Weight[e] == 0 {
			continue
		}
		floats.Add(p.At(v, i), u)
		floats.Sub(p.At(v, j), u)
		d := floats.SubTo(make([]float64, p.Stride), s.clusters.z(i), s.clusters.z(j))
		primal += radius * p.Norm.Of(d)
		if slices.Max(d) == 0 && slices.Min(d) == 0 {
			components.Union(i, j)
		}
	}
	var loss models.SquaredLoss
	sizes, root := make([]int32, s.Labels()), map[int32]int32{}
	for n, i := range s.row {
		if n := int32(n); i != none {
			primal += loss.Value(s.clusters.z(n), p.At(p.A, n))
			dual -= loss.Conjugate(p.At(v, n), p.At(p.A, n))
			label := s.clusters.label[n]
			sizes[label]++
			if first, ok := root[label]; ok && first != components.Find(n) || label != s.clusters.label[components.Find(n)] {
				tb.Fatalf("cluster %d is not a connected component", label)
			}
			root[label] = components.Find(n)
		}
	}
	if !slices.Equal(sizes, s.clusters.size) {
		tb.Fatal("the sizes do not match the labels")
	}
	if math.Abs(primal-c.Objective) > 1e-10*primal || math.Abs(dual-c.Dual) > 1e-10*primal {
		tb.Fatalf("certified [%v, %v], recomputed [%v, %v]", c.Dual, c.Objective, dual, primal)
	}
	if c.Status == models.StatusOptimal && c.Gap > s.opt.Tolerance*c.Objective {
		tb.Fatalf("optimal with a gap of %g of the objective", c.Gap/c.Objective)
	}
}

// distance returns ‖X − X'‖_F.
func distance(a, b *Solver) float64 {
	var square float64
	for i := range a.node {
		if a.has(i) {
			square += math.Pow(floats.Distance(a.X(i), b.X(i), 2), 2)
		}
	}
	return math.Sqrt(square)
}

// rebuilt returns a cold solver for the same rows and edges.
func rebuilt(tb testing.TB, s *Solver, opt Options) *Solver {
	t, err := New(s.dim, opt)
	must(tb, err)
	for n, i := range s.row {
		if i != none {
			t.SetRow(int(i), s.p.At(s.p.A, int32(n))[:s.dim])
		}
	}
	for e, w := range s.p.Weight {
		i, j := s.p.Edge(int32(e))
		t.SetEdge(int(s.row[i]), int(s.row[j]), w)
	}
	return t
}
