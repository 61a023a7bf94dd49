package fuse

import (
	"math"

	"github.com/fusestream/fusestream/internal/team"
	"github.com/fusestream/fusestream/models"
)

// A Point is a primal point, measured against the problem's current dual.
type Point struct {
	Z         []float64
	Objective float64
	Gap       float64
	// Residual is the nodes' share of the gap.
	Residual float64
}

// round turns the dual into a fused primal point: it averages x = a − v/m over
// each part of the partition that the dual claims.
func (p *Problem) round(crew *team.Team, parts Partition, v, z []float64) {
	if p.Norm != models.Norm1 || p.Stride == 1 {
		p.average(parts, v, z, 0, p.Stride)
		return
	}
	for k := range p.Stride {
		p.average(p.fusedIn(crew, k), v, z, k, k+1)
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
func (p *Problem) Measure(crew *team.Team, z, v []float64) Point {
	w := p.walk(crew, nil, func(s *segment) {
		var objective, residual, slack float64
		for i := int32(s.first); i < int32(s.last); i++ {
			m := p.mass(i)
			var fit, miss float64
			for k := int(i) * p.Stride; k < int(i+1)*p.Stride; k++ {
				d := z[k] - p.A[k]
				r := m*d + v[k]
				fit += d * d
				miss += r * r
			}
			objective += m * fit / 2
			residual += miss / (2 * m)
		}
		for e := int32(s.lo); e < int32(s.hi); e++ {
			i, j := p.Edge(e)
			if zi, zj := p.At(z, i), p.At(z, j); differ(zi, zj) {
				penalty, gap := p.EdgeTerms(e, zi, zj)
				objective += penalty
				slack += gap
			}
		}
		s.sum = [3]float64{objective, residual, slack}
	})
	w.run()
	sum := w.total()
	return Point{Z: z, Objective: sum[0], Gap: sum[1] + sum[2], Residual: sum[1]}
}

func differ(a, b []float64) bool {
	for k, x := range a {
		if x != b[k] {
			return true
		}
	}
	return false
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
