package lasso

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A Penalty is L1 ‖x‖₁ + Lambda Σ|x_{j+1} − x_j| + Σ Weight ‖x_g‖₂.
type Penalty struct {
	L1, Lambda float64
	Groups     []Group
}

// A Group lists the coefficients under one 2-norm. Groups may overlap.
type Group struct {
	Weight  float64
	Columns []int
}

// A term is one norm of the penalty, w‖(Bx)_k‖₂. The rows of B, and so the dual u,
// are laid out as the p coefficients, their p − 1 differences, then each group.
type term struct {
	run    // its rows of B
	weight float64
}

// An operator is B with its terms. Those of weight 0 keep their place, so that
// a dual outlasts a change of weights.
type operator struct {
	Penalty
	p     int
	terms []term
	// Row k of B takes x[plus[k]], less the coefficient before it if k is a difference.
	plus []int
}

func newOperator(pen Penalty, p int) *operator {
	b := &operator{Penalty: pen, p: p}
	add := func(weight float64, columns ...int) {
		b.terms = append(b.terms, term{run{len(b.plus), len(b.plus) + len(columns)}, weight})
		b.plus = append(b.plus, columns...)
	}
	for j := range p {
		add(pen.L1, j)
	}
	for j := 1; j < p; j++ {
		add(pen.Lambda, j)
	}
	for _, g := range pen.Groups {
		add(g.Weight, g.Columns...)
	}
	return b
}

func (b *operator) isDifference(k int) bool { return b.p <= k && k < 2*b.p-1 }

func (b *operator) groups() []term { return b.terms[2*b.p-1:] }

// apply returns Bx.
func (b *operator) apply(x []float64) []float64 {
	z := make([]float64, len(b.plus))
	for k, j := range b.plus {
		z[k] = x[j]
		if b.isDifference(k) {
			z[k] -= x[j-1]
		}
	}
	return z
}

// addTransposed adds Bᵀu to dst, and returns dst.
func (b *operator) addTransposed(dst, u []float64) []float64 {
	for k, j := range b.plus {
		dst[j] += u[k]
		if b.isDifference(k) {
			dst[j-1] -= u[k]
		}
	}
	return dst
}

func norm(v []float64) float64 {
	if len(v) == 1 {
		return math.Abs(v[0])
	}
	return floats.Norm(v, 2)
}

// project puts each part of u in its ball, ‖u_k‖ ≤ w_k.
func (b *operator) project(u []float64) {
	for _, t := range b.terms {
		if size := norm(t.of(u)); size > t.weight {
			floats.Scale(t.weight/size, t.of(u))
		}
	}
}

// slack returns Σ w_k‖z_k‖ − s⟨u_k, z_k⟩, term by term. With s = 0 it is the penalty.
func (b *operator) slack(z, u []float64, s float64) (sum float64) {
	for _, t := range b.terms {
		sum += max(0, t.weight*norm(t.of(z))-s*floats.Dot(t.of(u), t.of(z)))
	}
	return sum
}

// nullSpace returns the directions that the penalty does not see.
func (b *operator) nullSpace() (runs []run) {
	seen, some := make([]bool, b.p), false
	for _, t := range b.terms {
		if t.weight > 0 && !b.isDifference(t.from) {
			for _, j := range b.plus[t.from:t.to] {
				seen[j], some = true, true
			}
		}
	}
	for j := range seen {
		if b.Lambda == 0 && !seen[j] {
			runs = append(runs, run{j, j + 1})
		}
	}
	if b.Lambda > 0 && !some {
		return []run{{0, b.p}}
	}
	return runs
}

// absorb changes u by the least Σ‖δ_k‖²/give_k that takes e from Bᵀu:
//
//	δ = −G B v,   BᵀG B v = e,   G = diag(give)
//
// BᵀGB is tridiagonal, and this elimination never subtracts from a pivot. The part
// of e in that matrix's null space stays.
func (b *operator) absorb(u, e []float64, give func(term) float64) {
	g, pivot := make([]float64, len(u)), make([]float64, b.p)
	for _, t := range b.terms {
		amount := give(t)
		for k := t.from; k < t.to; k++ {
			g[k] = amount
			if !b.isDifference(k) {
				pivot[b.plus[k]] += amount
			}
		}
	}
	link, v := g[b.p:2*b.p-1], append([]float64(nil), e...)
	for j, c := range link {
		if c > 0 {
			share := c / (c + pivot[j])
			pivot[j+1] += share * pivot[j]
			v[j+1] += share * v[j]
		}
	}
	for j := b.p - 1; j >= 0; j-- {
		switch {
		case j < b.p-1 && link[j] > 0:
			share := link[j] / (link[j] + pivot[j])
			u[b.p+j] += share * (v[j] - pivot[j]*v[j+1])
			v[j] = share * (v[j]/link[j] + v[j+1])
		case pivot[j] > 0:
			v[j] /= pivot[j]
		default:
			v[j] = 0
		}
	}
	for k, j := range b.plus {
		if !b.isDifference(k) {
			u[k] -= g[k] * v[j]
		}
	}
}
