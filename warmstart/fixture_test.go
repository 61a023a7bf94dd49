package warmstart

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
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

// netFlow returns V = BᵀU.
func netFlow(p *fuse.Problem) []float64 {
	v := make([]float64, len(p.A))
	for e := range int32(p.Edges()) {
		i, j := p.Edge(e)
		floats.Add(p.At(v, i), p.At(p.U, e))
		floats.Sub(p.At(v, j), p.At(p.U, e))
	}
	return v
}

// dualValue returns D(U) = ⟨A, V⟩ − ½‖V‖² − β‖V‖_s, and the size of its terms.
func dualValue(s *Solver) (dual, size float64) {
	v := netFlow(s.p)
	for k, a := range s.p.A {
		dual += a*v[k] - v[k]*v[k]/2
		size += math.Abs(a*v[k]) + v[k]*v[k]
	}
	return dual - s.opt.Beta*s.opt.BetaNorm.Of(v), size
}

// audit is the naive twin of the certificate and the clusters: it recomputes
// them by their definitions, from the solver's Z and U.
func audit(tb testing.TB, s *Solver, c models.Certificate) {
	tb.Helper()
	p := s.p
	components := unionfind.New(len(s.row))
	var primal float64
	for e := range int32(p.Edges()) {
		i, j := p.Edge(e)
		u, radius := p.At(p.U, e), p.Lambda*p.Weight[e]
		if length := p.Norm.Dual().Of(u); length > radius*(1+1e-12) {
			tb.Fatalf("edge %d: the dual's length is %g, above %g", e, length, radius)
		}
		if p.Weight[e] == 0 {
			continue
		}
		d := floats.SubTo(make([]float64, p.Stride), s.clusters.z(i), s.clusters.z(j))
		primal += radius * p.Norm.Of(d)
		if slices.Max(d) == 0 && slices.Min(d) == 0 {
			components.Union(i, j)
		}
	}
	// The loss is what is left of A − Z beyond the dead band.
	residual := floats.SubTo(make([]float64, len(p.A)), p.A, s.clusters.point(p.A))
	if s.opt.Beta > 0 {
		band := slices.Clone(residual)
		kernel.Project(band, s.opt.BetaNorm.Dual(), s.opt.Beta)
		if width := s.opt.BetaNorm.Dual().Of(band); width > s.opt.Beta*(1+1e-12) {
			tb.Fatalf("a dead band of %g, above %g", width, s.opt.Beta)
		}
		floats.Sub(residual, band)
	}
	primal += floats.Dot(residual, residual) / 2
	v := netFlow(p)
	dual, _ := dualValue(s)
	sizes, root := make([]int32, s.Labels()), map[int32]int32{}
	for n, i := range s.row {
		if n := int32(n); i != none {
			x := floats.SubTo(make([]float64, p.Stride), p.At(p.A, n), p.At(v, n))[:s.dim]
			if s.opt.Beta > 0 && !floats.EqualApprox(s.X(int(i)), x, 1e-12) {
				tb.Fatalf("row %d: x is %v, and a − v is %v", i, s.X(int(i)), x)
			}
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
	rounding := 1e-10*primal + 1e-24*s.opt.Beta*s.opt.Beta // a band may leave an objective of 0
	if math.Abs(primal-c.Objective) > rounding || math.Abs(dual-c.Dual) > rounding {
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
