package fuse

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

var norms = []models.Norm{models.Norm1, models.Norm2, models.NormInf}

func newRun(ctx context.Context, method models.Method, sieve models.Sieve) *Run {
	return &Run{Limits: optim.Options{}.Start(ctx, optim.DefaultIterations), Method: method, Sieve: sieve}
}

// random returns nodes of unequal mass, each joined to some earlier ones.
func random(nodes, degree, stride int, norm models.Norm, lambda float64) *Problem {
	rng := rand.New(rand.NewPCG(uint64(nodes), uint64(stride)))
	p := &Problem{Stride: stride, Norm: norm, Lambda: lambda}
	for i := range nodes {
		p.Mass = append(p.Mass, 0.5+2*rng.Float64())
		for range stride {
			p.A = append(p.A, float64(3*i/nodes)*4+rng.NormFloat64())
		}
		for _, back := range rng.Perm(min(i, 6))[:min(i, degree)] {
			p.AddEdge(int32(i), int32(i-1-back), 0.2+rng.Float64(), nil)
		}
	}
	p.Arrange(nil)
	return p
}

// values returns P(z) and D(U) by their definitions, and checks that U is feasible.
func values(t *testing.T, p *Problem, z []float64) (primal, dual float64) {
	t.Helper()
	v := make([]float64, len(p.A))
	for e := range int32(p.Edges()) {
		i, j := p.Edge(e)
		u, radius := p.At(p.U, e), p.Lambda*p.Weight[e]
		if p.Norm.Dual().Of(u) > radius*(1+1e-12) {
			t.Fatalf("edge %d: the flow %v exceeds %g", e, u, radius)
		}
		floats.Add(p.At(v, i), u)
		floats.Sub(p.At(v, j), u)
		primal += radius * p.Norm.Of(floats.SubTo(make([]float64, p.Stride), p.At(z, i), p.At(z, j)))
	}
	for k, a := range p.A {
		m := p.mass(int32(k / p.Stride))
		primal += m * (z[k] - a) * (z[k] - a) / 2
		dual += a*v[k] - v[k]*v[k]/(2*m)
	}
	return primal, dual
}

// audit checks a point's objective and gap against their definitions.
func audit(t *testing.T, p *Problem, pt Point) {
	t.Helper()
	primal, dual := values(t, p, pt.Z)
	if math.Abs(primal-pt.Objective) > 1e-11*primal || math.Abs(primal-dual-pt.Gap) > 1e-11*primal {
		t.Fatalf("objective %v and gap %v, by definition %v and %v", pt.Objective, pt.Gap, primal, primal-dual)
	}
}

func solve(t *testing.T, r *Run, p *Problem) Point {
	t.Helper()
	pt, status := r.Solve(p, Goal{Relative: 1e-8})
	audit(t, p, pt)
	if status != models.StatusOptimal || pt.Gap > 1e-8*pt.Objective {
		t.Fatalf("%s with gap %g of %g", status, pt.Gap, pt.Objective)
	}
	return pt
}

func TestEveryMethodProvesItsPoint(t *testing.T) {
	for method := range methods {
		for _, sieve := range []models.Sieve{models.SieveAuto, models.SieveOff, models.SieveAS, models.SieveEAS} {
			for k, norm := range norms {
				t.Run(fmt.Sprint(method, "/", sieve, "/", norm), func(t *testing.T) {
					solve(t, newRun(t.Context(), method, sieve), random(60, 3, []int{1, 2, 4}[k], norm, 1))
				})
			}
		}
	}
}

// pair is two nodes 5 apart, of masses 1 and 3. They fuse at λ = 5 · 3/4 / 2.
func pair(lambda float64) *Problem {
	p := &Problem{Stride: 2, Norm: models.Norm2, Lambda: lambda, A: []float64{0, 0, 3, 4}, Mass: []float64{1, 3}}
	p.AddEdge(0, 1, 2, nil)
	return p
}

func TestTwoNodesMoveAsTheFormulaSays(t *testing.T) {
	for method := range methods {
		for lambda, want := range map[float64][]float64{0: {0, 0, 3, 4}, 1.5: {1.8, 2.4, 2.4, 3.2}, 2: {2.25, 3, 2.25, 3}} {
			p := pair(lambda)
			pt := solve(t, newRun(t.Context(), method, models.SieveAuto), p)
			if fused := p.Clusters(nil, pt).Parts == 1; !floats.EqualApprox(pt.Z, want, 1e-3) || fused != (lambda == 2) {
				t.Errorf("%s at λ = %g: %v, want %v", method, lambda, pt.Z, want)
			}
		}
	}
}

func TestPathAndBoundFindTheFusingLambda(t *testing.T) {
	const fusing = 1.875
	p := pair(0)
	var heights []float64
	newRun(t.Context(), models.MethodAuto, models.SieveAuto).TracePath(p, func(lambda float64, _ Partition) {
		heights = append(heights, lambda)
	})
	if len(heights) != 2 || heights[0] != 0 || heights[1] < fusing*(1-1e-9) || heights[1] > fusing*PathRatio*(1+1e-9) {
		t.Errorf("merges at %v, want 0 and about %g", heights, fusing)
	}
	p.Mass = nil
	if got := p.FusingBound(p.A); math.Abs(got-1.25) > 1e-12 {
		t.Errorf("with equal masses the bound is %g, want 1.25", got)
	}
}

func TestAnEndedContextStopsSolveAndPath(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r, p := newRun(ctx, models.MethodAuto, models.SieveAuto), random(200, 3, 2, models.Norm2, 1)
	visits := 0
	r.TracePath(p, func(float64, Partition) {
		visits++
		if visits == 2 {
			cancel()
		}
	})
	cancel()
	pt, status := r.Solve(p, Goal{Relative: 1e-8})
	audit(t, p, pt)
	if visits != 2 || status != models.StatusTimeLimit || r.Iterations > 0 {
		t.Errorf("%d visits, then %s after %d iterations", visits, status, r.Iterations)
	}
}

func TestAGoalBelowRoundingErrorStalls(t *testing.T) {
	r := newRun(t.Context(), models.MethodAuto, models.SieveAuto)
	if _, status := r.Solve(random(60, 3, 2, models.Norm2, 1), Goal{Relative: 1e-300}); status != models.StatusStalled {
		t.Errorf("%s after %d iterations", status, r.Iterations)
	}
}

// On points that are constant on each part, the two objectives differ by a constant.
func TestContractionKeepsTheObjective(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, norm := range norms {
		p := random(50, 3, 2, norm, 0.7)
		p.ColdStart()
		parts := p.components(nil, func(int32) bool { return rng.IntN(6) == 0 })
		small := p.contract(nil, parts, p.cutEdges(nil, parts.Of))
		small.liftFlow(p)
		var offsets [2]float64
		for k := range offsets {
			coarse, fine := make([]float64, len(small.A)), make([]float64, len(p.A))
			for i := range coarse {
				coarse[i] = rng.NormFloat64()
			}
			small.liftPoint(fine, coarse)
			whole, _ := values(t, p, fine)
			contracted, _ := values(t, small.Problem, coarse)
			offsets[k] = whole - contracted
		}
		if parts.Parts < 5 || math.Abs(offsets[0]-offsets[1]) > 1e-9 {
			t.Errorf("norm %s, %d parts: the objectives differ by %v", norm, parts.Parts, offsets)
		}
	}
}

// The vector kernels need blocks of edges that share no node.
func TestArrangeKeepsEveryEdgeOnceInDisjointBlocks(t *testing.T) {
	p := random(8000, 4, 2, models.Norm2, 1)
	p.ColdStart()
	p.Weight[7] = 0
	old := *p
	from := p.Arrange(nil)
	if !slices.Equal(slices.Sorted(slices.Values(from)), old.live()) || len(p.layout.tree) < 4 {
		t.Fatalf("%d of %d edges, in %d segments", len(from), old.Edges(), len(p.layout.tree))
	}
	for e, was := range from {
		if !slices.Equal(p.Ends[2*e:][:2], old.Ends[2*was:][:2]) || p.Weight[e] != old.Weight[was] || !slices.Equal(p.At(p.U, int32(e)), old.At(old.U, was)) {
			t.Fatalf("edge %d changed", was)
		}
	}
	for _, s := range p.layout.tree {
		for ends := range slices.Chunk(p.Ends[2*s.lo:2*s.mid], 2*kernel.Block) {
			if len(slices.Compact(slices.Sorted(slices.Values(ends)))) != 2*kernel.Block {
				t.Fatalf("the block %v", ends)
			}
		}
	}
}

func TestInheritFollowsPairsAndFitsTheirFlows(t *testing.T) {
	old := &Problem{Stride: 1, Norm: models.Norm2, Lambda: 1, A: make([]float64, 4)}
	old.AddEdge(0, 1, 1, []float64{0.5})
	old.AddEdge(2, 3, 1, []float64{-1})
	p := old.Like()
	p.A = old.A
	p.AddEdge(2, 3, 0.25, nil)
	p.AddEdge(1, 3, 1, nil)
	p.AddEdge(1, 0, 1, nil)
	p.Inherit(old)
	if want := []float64{-0.25, 0, -0.5}; !slices.Equal(p.U, want) {
		t.Errorf("flows %v, want %v", p.U, want)
	}
}

// Sweeps alone take rounds in proportion to the depth.
func TestDeepTreesTakeFewRounds(t *testing.T) {
	const nodes = 5000
	for k, norm := range norms {
		for _, cycles := range []bool{false, true} {
			p := random(nodes, 1, []int{1, 2, 4}[k], norm, 500)
			for i := int32(0); cycles && i+9 < nodes; i += 10 {
				p.AddEdge(i+9, i, 1, nil)
			}
			r := newRun(t.Context(), models.MethodAuto, models.SieveAuto)
			pt := solve(t, r, p)
			if parts := p.Clusters(nil, pt).Parts; r.Iterations > 2*slowRounds || parts < 3 {
				t.Errorf("norm %s, cycles %t: %d clusters after %d rounds", norm, cycles, parts, r.Iterations)
			}
		}
	}
}
