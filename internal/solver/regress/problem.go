package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/dense"
	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// A problem is the input of one solve, with n rows of d coefficients.
type problem struct {
	Options
	n, d   int
	data   []float64
	edges  edgeList
	radius []float64 // λ w_e, the radius of an edge's dual ball
	// held is each row's net flow along edges that are not the problem's, or nil.
	held []float64
	// pinned holds a model for each of the last edges. They end at it and not at a row,
	// and name node n, the ground, whose own model stays 0.
	pinned []float64
}

// An edgeList holds the two nodes of each edge in turn.
type edgeList []int32

func (l edgeList) count() int { return len(l) / 2 }

func (l edgeList) ends(e int) (i, j int32) { return l[2*e], l[2*e+1] }

// components returns the connected sets of n nodes under the joined edges, in
// order of their first nodes.
func (l edgeList) components(n int, joined func(e int) bool) unionfind.Partition {
	f := unionfind.New(n)
	for e := range l.count() {
		if i, j := l.ends(e); f.Find(i) != f.Find(j) && joined(e) {
			f.Union(i, j)
		}
	}
	return f.Partition()
}

// nodes counts the rows, and the ground if there is one.
func (p *problem) nodes() int { return p.n + min(1, len(p.pinned)) }

func (p *problem) row(i int) (a []float64, y float64) {
	row := at(p.data, i, p.d+1)
	return row[:p.d], row[p.d]
}

// freeEdges returns the edges that join two rows, which come first.
func (p *problem) freeEdges() edgeList { return p.edges[:len(p.edges)-2*len(p.pinned)/p.d] }

func (p *problem) loss() models.RidgeLoss { return models.RidgeLoss{Gamma: p.Gamma} }

// zeroTargets says that every target is 0.
func (p *problem) zeroTargets() bool {
	for i := range p.n {
		if _, y := p.row(i); y != 0 {
			return false
		}
	}
	return true
}

// meanCurvature returns the mean of the rows' largest curvatures, ‖a‖² + γ.
func (p *problem) meanCurvature() (mean float64) {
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
	for e, radius := range p.radius {
		if radius < negligible {
			clear(at(u, e, p.d))
		} else {
			kernel.Project(at(u, e, p.d), p.Norm.Dual(), radius)
		}
	}
}

// An edge with a negligible radius carries no flow.
const negligible = kernel.TinyRadius

// flow sets v = Bᵀu, with the held flows.
func (p *problem) flow(v, u []float64) {
	clear(v)
	copy(v, p.held)
	kernel.AddFlows(v, u, p.edges, p.d)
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
	edgeGap        float64 // the edges' part of the gap
	// shares, unless nil, gets each row's term of the gap, with half of each of its edges'.
	shares []float64
}

// contract gives the rows of each component of the fused edges, those whose u is
// strictly inside its ball, the one z that changes their loss the least:
//
//	z_C = (Σ H_i)⁻¹ Σ H_i z_i
func (p *problem) contract(z, u []float64) {
	const interior = 1 - 1e-9 // a projection leaves u on the surface but for rounding
	d := p.d
	fused := func(e int) bool {
		return p.radius[e] >= negligible && p.Norm.Dual().Of(at(u, e, d)) < interior*p.radius[e]
	}
	h, shift, off := dense.NewTriangle(d), make([]float64, d), make([]float64, d)
	for _, members := range p.freeEdges().components(p.n, fused).Members() {
		if len(members) == 1 {
			continue
		}
		h.Clear()
		clear(shift)
		first := at(z, members[0], d)
		for _, i := range members {
			a, _ := p.row(int(i))
			addRidge(h, d, a, p.Gamma)
			floats.SubTo(off, at(z, i, d), first)
			floats.AddScaled(shift, dot(a, off), a)
			floats.AddScaled(shift, p.Gamma, off)
		}
		h.FactorDefinite()
		h.Solve(shift)
		floats.Add(first, shift)
		for _, i := range members[1:] {
			copy(at(z, i, d), first)
		}
	}
}

// fused reports whether an edge's rows have the same z.
func (p *problem) fused(z []float64, e int) bool {
	i, j := p.edges.ends(e)
	return slices.Equal(at(z, i, p.d), at(z, j, p.d))
}

// measure makes pt.x feasible, and sums the gap as terms that are not negative:
//
//	Σ_i [f_i(x_i) + f_i*(−v_i) + ⟨x_i, v_i⟩] + Σ_e [λw_e ‖(BZ)_e‖_p − ⟨u_e, (BZ)_e⟩] + [β‖V‖_s − ⟨M, V⟩]
func (p *problem) measure(pt *point, v []float64) {
	d := p.d
	p.flow(v, pt.u)
	pt.objective, pt.gap, pt.coupling, pt.edgeGap = 0, 0, 0, 0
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
		gap := p.loss().Gap(x, at(v, i, d), row)
		pt.gap += gap
		if pt.shares != nil {
			pt.shares[i] = gap
		}
	}
	diff, free := make([]float64, d), p.freeEdges().count()
	for e, radius := range p.radius {
		i, j := p.edges.ends(e)
		zi, zj, u := at(pt.z, i, d), at(pt.z, j, d), at(pt.u, e, d)
		if e >= free {
			zj = at(p.pinned, e-free, d)
		}
		var work float64
		for k := range diff {
			diff[k] = zi[k] - zj[k]
			work += u[k] * diff[k]
		}
		penalty := radius * p.Norm.Of(diff)
		gap := max(0, penalty-work)
		pt.objective += penalty
		pt.coupling += penalty
		pt.gap += gap
		pt.edgeGap += gap
		if pt.shares != nil {
			pt.shares[i] += gap / 2
			pt.shares[j] += gap / 2
		}
	}
	if math.IsNaN(pt.gap) {
		pt.gap = math.Inf(1)
	}
}
