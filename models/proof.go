package models

import "math"

// A Proof is a clustering problem as it was solved, with its answer and its dual
// point. Anyone can work out the certificate from it, without trusting the solver:
//
//	objective = ½ Σ_i ‖x_i − a_i‖² + λ Σ_e w_e ‖x_i − x_j‖
//	dual      = ⟨V, A⟩ − ½ ‖V‖²
//
// V_i is the sum of the flows of the edges that start at row i, less those that end
// there. If each flow is at most λw long, no answer has an objective below the dual.
type Proof struct {
	Format  int    `json:"format"`
	Dataset string `json:"dataset,omitempty"`
	// Version and Certificate are those of the model that is proved.
	Version     uint64      `json:"version,omitempty"`
	Certificate Certificate `json:"certificate"`
	// Scale is the model's. A and X are in the solver's units, after that scaling.
	Scale *Scaling `json:"scale,omitempty"`

	Lambda float64 `json:"lambda"`
	// Norm measures x_i − x_j. Its dual measures a flow.
	Norm Norm        `json:"norm"`
	IDs  []string    `json:"ids"`
	A    [][]float64 `json:"a"`
	X    [][]float64 `json:"x"`
	// An edge is i, j and its weight w, where i and j count rows from 0.
	Edges [][3]float64 `json:"edges"`
	Flows [][]float64  `json:"flows"`
}

// flowRounding is the share by which rounding may leave a flow over its limit.
const flowRounding = 1e-9

// Check returns the objective of X and the dual value of the flows, between which the
// optimum lies. It fails if the proof is malformed, or a flow is over its limit.
func (p *Proof) Check() (objective, dual float64, err error) {
	dim, err := p.checkShape()
	if err != nil {
		return 0, 0, err
	}
	v, difference := make([]float64, len(p.A)*dim), make([]float64, dim)
	for e, edge := range p.Edges {
		i, j, limit := int(edge[0]), int(edge[1]), p.Lambda*edge[2]
		if length := p.Norm.Dual().Of(p.Flows[e]); !(length <= limit*(1+flowRounding)) {
			return 0, 0, Invalidf("proof: flow %d is %g long, over its limit of %g", e, length, limit)
		}
		for c, flow := range p.Flows[e] {
			v[i*dim+c] += flow
			v[j*dim+c] -= flow
			// ⟨V, A⟩ is summed by edge, so that it does not cancel when the rows lie far from 0.
			dual += flow * (p.A[i][c] - p.A[j][c])
			difference[c] = p.X[i][c] - p.X[j][c]
		}
		objective += limit * p.Norm.Of(difference)
	}
	for i, row := range p.A {
		for c, a := range row {
			residual, net := p.X[i][c]-a, v[i*dim+c]
			objective += residual * residual / 2
			dual -= net * net / 2
		}
	}
	return objective, dual, nil
}

func (p *Proof) checkShape() (dim int, err error) {
	if p.Norm != Norm1 && p.Norm != Norm2 && p.Norm != NormInf {
		return 0, Invalidf("proof: the norm is %.20q, and must be 1, 2 or inf", string(p.Norm))
	}
	if len(p.A) != len(p.IDs) || len(p.X) != len(p.IDs) || len(p.Flows) != len(p.Edges) {
		return 0, Invalidf("proof: each id needs one a and one x, and each edge one flow")
	}
	if len(p.A) > 0 {
		dim = len(p.A[0])
	}
	for _, vectors := range [][][]float64{p.A, p.X, p.Flows} {
		for _, vector := range vectors {
			if len(vector) != dim {
				return 0, Invalidf("proof: a vector has %d values, and the first row has %d", len(vector), dim)
			}
		}
	}
	for e, edge := range p.Edges {
		for _, end := range edge[:2] {
			if end < 0 || end >= float64(len(p.A)) || end != math.Trunc(end) {
				return 0, Invalidf("proof: edge %d names row %g, and there are %d rows", e, end, len(p.A))
			}
		}
	}
	return dim, nil
}
