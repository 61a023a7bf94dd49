package fuse

import (
	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

// algebra is a problem in the papers' terms: the operators B and Bᵀ, the mass
// matrix M and the projection Π, on whole arrays.
type algebra struct {
	*Problem
	a []float64 // the data less their first row, which keeps precision far from 0
	m []float64 // the diagonal of M, one entry per value
}

func newAlgebra(p *Problem) algebra {
	g := algebra{Problem: p, a: make([]float64, len(p.A)), m: make([]float64, len(p.A))}
	for k, a := range p.A {
		g.a[k], g.m[k] = a-p.A[k%p.Stride], p.mass(int32(k/p.Stride))
	}
	return g
}

func (g algebra) onNodes() []float64 { return make([]float64, len(g.A)) }
func (g algebra) onEdges() []float64 { return make([]float64, len(g.U)) }

// b sets y = Bx.
func (g algebra) b(y, x []float64) {
	w := g.Stride
	for e := range g.Edges() {
		i, j := int(g.Ends[2*e])*w, int(g.Ends[2*e+1])*w
		for k := range w {
			y[e*w+k] = x[i+k] - x[j+k]
		}
	}
}

// bT sets v = Bᵀu.
func (g algebra) bT(v, u []float64) {
	clear(v)
	g.addFlow(v, u, 0, g.Edges())
}

// project replaces u with Π(u), the nearest feasible dual.
func (g algebra) project(u []float64) {
	for e := range int32(g.Edges()) {
		kernel.Project(g.At(u, e), g.Norm.Dual(), g.Lambda*g.Weight[e])
	}
}

// primal sets x = ∇f*(−Bᵀu) = a − M⁻¹Bᵀu.
func (g algebra) primal(x, u []float64) {
	g.bT(x, u)
	for k, v := range x {
		x[k] = g.a[k] - v/g.m[k]
	}
}

// perEdge returns an array with f(e) in each of edge e's entries.
func (g algebra) perEdge(f func(e int32) float64) []float64 {
	out := g.onEdges()
	for e := range int32(g.Edges()) {
		floats.AddConst(f(e), g.At(out, e))
	}
	return out
}

// safeSteps returns a step for each edge that together majorise the dual's
// curvature BM⁻¹Bᵀ: 1 / (degree_i / m_i + degree_j / m_j).
func (g algebra) safeSteps() []float64 {
	load := make([]float64, g.Nodes())
	for _, i := range g.Ends {
		load[i] += 1 / g.mass(i)
	}
	return g.perEdge(func(e int32) float64 {
		i, j := g.Edge(e)
		return 1 / (load[i] + load[j])
	})
}

// penaltyShares returns each edge's share of an augmented Lagrangian's penalty:
// its weight over the mean. A merged edge is then as stiff as its parts were.
// The floor keeps 1 / share finite.
func (g algebra) penaltyShares() []float64 {
	mean := floats.Sum(g.Weight) / float64(g.Edges())
	return g.perEdge(func(e int32) float64 { return max(g.Weight[e]/mean, 1e-6) })
}
