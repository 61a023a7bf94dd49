package fuse

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/models"
)

// A Point is a primal point, measured against the problem's current dual.
type Point struct {
	Z         []float64
	Objective float64
	Gap       float64
	// V is BᵀU.
	V []float64

	active *activeSet // if Z is constant on its parts
}

// fusedPoint turns the dual into a fused primal point: it averages x = a − v/m over
// each part of the partition that the dual claims.
func (p *Problem) fusedPoint(workers *team.Team, parts Partition, v, z []float64) {
	if p.Norm != models.Norm1 || p.Stride == 1 {
		p.average(parts, v, z, 0, p.Stride)
		return
	}
	for k := range p.Stride {
		p.average(p.fusedIn(workers, k), v, z, k, k+1)
	}
}

// average sets columns lo … hi−1 of z to the means of x. It sums offsets from
// each part's first row, so that equal rows average to themselves exactly.
func (p *Problem) average(parts Partition, v, z []float64, lo, hi int) {
	w, width := p.Stride, hi-lo
	first := make([]int32, 0, parts.Parts)
	mass := make([]float64, parts.Parts)
	mean := make([]float64, parts.Parts*width)
	for i, c := range parts.Of {
		if int(c) == len(first) {
			first = append(first, int32(i))
		}
		m, at, base := p.mass(int32(i)), i*w+lo, int(first[c])*w+lo
		mass[c] += m
		for k := range width {
			mean[int(c)*width+k] += m*(p.A[at+k]-p.A[base+k]) - v[at+k]
		}
	}
	for c, i := range first {
		for k := range width {
			mean[c*width+k] = p.A[int(i)*w+lo+k] + mean[c*width+k]/mass[c]
		}
	}
	for i, c := range parts.Of {
		for k := range width {
			z[i*w+lo+k] = mean[int(c)*width+k]
		}
	}
}

// Measure returns z with its objective and its gap to the dual, whose net flow
// is v. Each term is non-negative, so nothing cancels:
//
//	gap = Σ_i ‖m_i (z_i − a_i) + v_i‖² / 2m_i + Σ_e [λ w_e ‖z_i − z_j‖_p − ⟨u_e, z_i − z_j⟩]
func (p *Problem) Measure(workers *team.Team, z, v []float64) Point {
	w := p.walk(workers, nil, func(s *segment) {
		s.objective, s.gap = p.nodeTerms(z, v, s.first, s.last)
		for e := int32(s.lo); e < int32(s.hi); e++ {
			i, j := p.Edge(e)
			if zi, zj := p.At(z, i), p.At(z, j); !slices.Equal(zi, zj) {
				penalty, gap := p.EdgeTerms(e, zi, zj)
				s.objective, s.gap = s.objective+penalty, s.gap+gap
			}
		}
	})
	w.run()
	pt := Point{Z: z, V: v}
	for _, s := range w.tree {
		pt.Objective, pt.Gap = pt.Objective+s.objective, pt.Gap+s.gap
	}
	return pt
}

// measureOnCut is Measure for a z that is constant on the active set's parts.
func (p *Problem) measureOnCut(z []float64, s *activeSet) Point {
	pt := Point{Z: z, V: s.v, active: s}
	pt.Objective, pt.Gap = p.nodeTerms(z, s.v, 0, p.Nodes())
	for _, e := range s.cut {
		i, j := p.Edge(e)
		penalty, gap := p.EdgeTerms(e, p.At(z, i), p.At(z, j))
		pt.Objective, pt.Gap = pt.Objective+penalty, pt.Gap+gap
	}
	return pt
}

func (p *Problem) nodeTerms(z, v []float64, first, last int) (objective, gap float64) {
	for i := first; i < last; i++ {
		m := p.mass(int32(i))
		var fit, miss float64
		for k := i * p.Stride; k < (i+1)*p.Stride; k++ {
			d := z[k] - p.A[k]
			r := m*d + v[k]
			fit += d * d
			miss += r * r
		}
		if m != 1 {
			fit, miss = fit*m, miss/m
		}
		objective, gap = objective+fit, gap+miss
	}
	return objective / 2, gap / 2
}

// EdgeTerms returns edge e's share of the objective and of the gap.
func (p *Problem) EdgeTerms(e int32, zi, zj []float64) (penalty, gap float64) {
	var square, sum, top, dot float64
	for k, u := range p.At(p.U, e) {
		d := zi[k] - zj[k]
		dot += u * d
		square += d * d
		sum += math.Abs(d)
		if math.Abs(d) > top {
			top = math.Abs(d)
		}
	}
	length := top
	switch p.Norm {
	case models.Norm2:
		length = math.Sqrt(square)
	case models.Norm1:
		length = sum
	}
	penalty = p.Lambda * p.Weight[e] * length
	return penalty, max(penalty-dot, 0)
}
