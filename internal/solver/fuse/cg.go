package fuse

import "gonum.org/v1/gonum/floats"

// A system solves (M + σ BᵀJB) d = r by conjugate gradients with a diagonal
// preconditioner. J is a positive semidefinite block an edge.
type system struct {
	algebra
	diagonal, z, dir, image []float64
	flow                    []float64
}

func newSystem(g algebra) *system {
	return &system{g, g.onNodes(), g.onNodes(), g.onNodes(), g.onNodes(), g.onEdges()}
}

// precondition takes J's diagonal.
func (s *system) precondition(sigma float64, j []float64) {
	copy(s.diagonal, s.m)
	for end, i := range s.Ends {
		floats.AddScaled(s.At(s.diagonal, i), sigma, s.At(j, int32(end/2)))
	}
}

// solve sets d, and cuts the residual r to a share of itself. applyJ works in place.
func (s *system) solve(d, r []float64, sigma, share float64, applyJ func([]float64)) {
	const maxSteps = 300
	clear(d)
	floats.DivTo(s.dir, r, s.diagonal)
	size := floats.Dot(r, s.dir)
	for step, enough := 0, size*share*share; step < maxSteps && size > enough; step++ {
		s.b(s.flow, s.dir)
		applyJ(s.flow)
		s.bT(s.image, s.flow)
		for k, x := range s.dir {
			s.image[k] = s.m[k]*x + sigma*s.image[k]
		}
		curvature := floats.Dot(s.dir, s.image)
		if !(curvature > 0) {
			return
		}
		floats.AddScaled(d, size/curvature, s.dir)
		floats.AddScaled(r, -size/curvature, s.image)
		floats.DivTo(s.z, r, s.diagonal)
		next := floats.Dot(r, s.z)
		floats.AddScaledTo(s.dir, s.z, next/size, s.dir)
		size = next
	}
}
