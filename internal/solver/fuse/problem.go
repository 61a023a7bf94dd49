// Package fuse solves one convex clustering problem held in flat arrays:
//
//	minimise  ½ Σ m_i ‖x_i − a_i‖² + λ Σ w_e ‖x_i − x_j‖_p
//
// Masses m_i make the family closed under contraction, which is what sieving
// and the multilevel start need. Methods work on the dual U, a flow along the
// edges; primal recovery turns any feasible U into a fused point and a gap.
package fuse

import (
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/models"
)

// A Problem is the data, the graph and the current dual. Nodes that are near
// in the graph should be near in index.
type Problem struct {
	Stride int // entries per vector; padding is zero
	Norm   models.Norm
	Lambda float64

	A    []float64 // a vector per node
	Mass []float64 // nil when all are 1

	Ends   []int32   // i, j per edge
	Weight []float64 // 0 switches an edge off
	U      []float64 // a vector per edge, with ‖u_e‖_q ≤ λ w_e

	layout layout
}

// Nodes returns the number of nodes.
func (p *Problem) Nodes() int { return len(p.A) / p.Stride }

// Edges returns the number of edges.
func (p *Problem) Edges() int { return len(p.Weight) }

// Like returns an empty problem with p's width, norm and λ.
func (p *Problem) Like() *Problem {
	return &Problem{Stride: p.Stride, Norm: p.Norm, Lambda: p.Lambda}
}

// At returns the k-th vector of a flat array.
func (p *Problem) At(flat []float64, k int32) []float64 {
	at := int(k) * p.Stride
	return flat[at : at+p.Stride : at+p.Stride]
}

// Edge returns the ends of edge e.
func (p *Problem) Edge(e int32) (i, j int32) { return p.Ends[2*e], p.Ends[2*e+1] }

// AddEdge appends an edge that carries the flow u, or none if u is nil.
func (p *Problem) AddEdge(i, j int32, weight float64, u []float64) {
	p.Ends = append(p.Ends, i, j)
	p.Weight = append(p.Weight, weight)
	if u == nil {
		p.U = append(p.U, make([]float64, p.Stride)...)
	}
	p.U = append(p.U, u...)
}

// Reserve makes room for more edges.
func (p *Problem) Reserve(edges int) {
	p.Ends, p.Weight, p.U = slices.Grow(p.Ends, 2*edges), slices.Grow(p.Weight, edges), slices.Grow(p.U, edges*p.Stride)
}

func (p *Problem) mass(i int32) float64 {
	if p.Mass == nil {
		return 1
	}
	return p.Mass[i]
}

// surface is the share of its ball's radius from which a dual counts as saturated,
// since a projection lands on the surface only to within rounding.
const surface = 1 - 1e-9

// Inside reports whether u_e is strictly inside its ball, which at the optimum
// means that e is fused.
func (p *Problem) Inside(e int32) bool {
	radius := p.Lambda * p.Weight[e] * surface
	u := p.At(p.U, e)
	if p.Norm != models.Norm2 || radius < kernel.TinyRadius {
		return p.Norm.Dual().Of(u) < radius && radius >= kernel.TinyRadius
	}
	var square float64
	for _, v := range u {
		square += v * v
	}
	return square < radius*radius
}

// Flow sets v = BᵀU, the net flow out of each node.
func (p *Problem) Flow(workers *team.Team, v []float64) {
	clear(v)
	p.walk(workers, nil, func(s *segment) { p.addFlow(v, p.U, s.lo, s.hi) }).run()
}

func (p *Problem) netFlow(workers *team.Team) []float64 {
	v := make([]float64, len(p.A))
	p.Flow(workers, v)
	return v
}

func (p *Problem) addFlow(v, flows []float64, lo, hi int) {
	w := p.Stride
	ends, u := p.Ends[2*lo:2*hi], flows[lo*w:hi*w]
	switch w {
	case 1:
		for e, flow := range u {
			v[ends[2*e]] += flow
			v[ends[2*e+1]] -= flow
		}
	case 2:
		for k := 0; k+1 < len(ends); k += 2 {
			vi, vj := (*[2]float64)(v[2*ends[k]:]), (*[2]float64)(v[2*ends[k+1]:])
			u0, u1 := u[k], u[k+1]
			vi[0], vi[1] = vi[0]+u0, vi[1]+u1
			vj[0], vj[1] = vj[0]-u0, vj[1]-u1
		}
	default:
		for e := range hi - lo {
			flow := u[e*w : e*w+w]
			vi, vj := p.At(v, ends[2*e])[:len(flow)], p.At(v, ends[2*e+1])[:len(flow)]
			for k, f := range flow {
				vi[k] += f
				vj[k] -= f
			}
		}
	}
}
