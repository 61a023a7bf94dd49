package regress

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/models"
)

// A problem is the input of one solve, with n rows of d coefficients.
type problem struct {
	Options
	n, d     int
	data     []float64
	from, to []int32
	limit    []float64 // λ w_e, the radius of an edge's dual ball
}

func (p *problem) row(i int) (a []float64, y float64) {
	row := at(p.data, i, p.d+1)
	return row[:p.d], row[p.d]
}

func (p *problem) loss() models.RidgeLoss { return models.RidgeLoss{Gamma: p.Gamma} }

// silent says that every target is 0.
func (p *problem) silent() bool {
	for i := range p.n {
		if _, y := p.row(i); y != 0 {
			return false
		}
	}
	return true
}

// stiffness returns the mean of the rows' largest curvatures, ‖a‖² + γ.
func (p *problem) stiffness() (mean float64) {
	for i := range p.n {
		a, _ := p.row(i)
		mean += dot(a, a) / float64(p.n)
	}
	return mean + p.Gamma
}

// minimiser sets x = H⁻¹(ya − v) for row i, by Sherman and Morrison.
func (p *problem) minimiser(x, v []float64, i int) {
	a, y := p.row(i)
	along := (y + dot(a, v)/p.Gamma) / (dot(a, a) + p.Gamma)
	for k := range x {
		x[k] = along*a[k] - v[k]/p.Gamma
	}
}

// project moves each edge's u into its ball.
func (p *problem) project(u []float64) {
	for e, limit := range p.limit {
		if limit < negligible {
			clear(at(u, e, p.d))
		} else {
			kernel.Project(at(u, e, p.d), p.Norm.Dual(), limit)
		}
	}
}

// negligible is a radius whose square would underflow. Such an edge carries no flow.
const negligible = 1e-150

// spread sets v = Bᵀu.
func (p *problem) spread(v, u []float64) {
	clear(v)
	addFlows(v, u, p.from, p.to, p.d)
}

func addFlows(v, u []float64, from, to []int32, d int) {
	for e, i := range from {
		vi, vj := at(v, i, d), at(v, to[e], d)
		for k, flow := range at(u, e, d) {
			vi[k] += flow
			vj[k] -= flow
		}
	}
}

// differences sets out = Bx.
func differences(out, x []float64, from, to []int32, d int) {
	for e, i := range from {
		o, xj := at(out, e, d), at(x, to[e], d)
		for k, xi := range at(x, i, d) {
			o[k] = xi - xj[k]
		}
	}
}

// dot is for vectors too short to repay a call into assembly.
func dot(x, y []float64) (s float64) {
	y = y[:len(x)]
	for k, xk := range x {
		s += xk * y[k]
	}
	return s
}

// A point is a feasible primal and dual pair, with its measures.
type point struct {
	u, z, x        []float64
	objective, gap float64
	coupling       float64 // the penalty plus β‖V‖_s
}

// contract gives the rows of each component of the fused edges, those whose u is
// strictly inside its ball, the one z that changes their loss the least:
//
//	z_C = (Σ H_i)⁻¹ Σ H_i z_i
func (p *problem) contract(z, u []float64) {
	d := p.d
	fused := func(e int) bool {
		return p.limit[e] >= negligible && p.Norm.Dual().Of(at(u, e, d)) < (1-1e-9)*p.limit[e]
	}
	h, shift, off := newBlock(d), make([]float64, d), make([]float64, d)
	for _, members := range components(p.n, p.from, p.to, fused) {
		if len(members) == 1 {
			continue
		}
		h.reset()
		clear(shift)
		first := at(z, members[0], d)
		for _, i := range members {
			a, _ := p.row(int(i))
			h.addRidge(a, p.Gamma)
			floats.SubTo(off, at(z, i, d), first)
			floats.AddScaled(shift, dot(a, off), a)
			floats.AddScaled(shift, p.Gamma, off)
		}
		h.factor()
		h.solve(shift)
		floats.Add(first, shift)
		for _, i := range members[1:] {
			copy(at(z, i, d), first)
		}
	}
}

// measure makes pt.x feasible, and sums the gap as terms that are not negative:
//
//	Σ_i [f_i(x_i) + f_i*(−v_i) + ⟨x_i, v_i⟩] + Σ_e [λw_e ‖(BZ)_e‖_p − ⟨u_e, (BZ)_e⟩] + [β‖V‖_s − ⟨M, V⟩]
func (p *problem) measure(pt *point, v []float64) {
	d := p.d
	p.spread(v, pt.u)
	pt.objective, pt.gap, pt.coupling = 0, 0, 0
	if p.Beta > 0 {
		m := pt.x
		floats.Sub(m, pt.z)
		kernel.Project(m, p.BetaNorm.Dual(), p.Beta)
		pt.coupling = p.Beta * p.BetaNorm.Of(v)
		pt.gap = max(0, pt.coupling-dot(m, v))
		floats.Add(pt.x, pt.z)
	} else {
		copy(pt.x, pt.z)
	}
	for i := range p.n {
		x, row := at(pt.x, i, d), at(p.data, i, d+1)
		pt.objective += p.loss().Value(x, row)
		pt.gap += p.loss().Gap(x, at(v, i, d), row)
	}
	diff := make([]float64, d)
	for e, limit := range p.limit {
		floats.SubTo(diff, at(pt.z, p.from[e], d), at(pt.z, p.to[e], d))
		penalty := limit * p.Norm.Of(diff)
		pt.objective += penalty
		pt.coupling += penalty
		pt.gap += max(0, penalty-dot(at(pt.u, e, d), diff))
	}
	if math.IsNaN(pt.gap) {
		pt.gap = math.Inf(1)
	}
}

// components returns the connected sets of n nodes under the joined edges, in
// order of their first nodes.
func components(n int, from, to []int32, joined func(e int) bool) (groups [][]int32) {
	parent := make([]int32, n)
	for i := range parent {
		parent[i] = int32(i)
	}
	root := func(i int32) int32 {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	for e := range from {
		if i, j := root(from[e]), root(to[e]); i != j && joined(e) {
			parent[max(i, j)] = min(i, j)
		}
	}
	group := make([]int, n)
	for i := range int32(n) {
		if root(i) == i {
			group[i], groups = len(groups), append(groups, nil)
		}
		g := group[root(i)]
		groups[g] = append(groups[g], i)
	}
	return groups
}
