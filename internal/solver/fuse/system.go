package fuse

import (
	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// A system is M + σ BᵀJB, where J = diag(diagonal) − rank rankᵀ on each edge.
type system struct {
	algebra
	sigma          float64
	diagonal, rank []float64 // rank may be nil

	cg           *optim.CG
	pivots, flow []float64
}

func newSystem(g algebra, diagonal, rank []float64) *system {
	return &system{algebra: g, sigma: 1, diagonal: diagonal, rank: rank, cg: optim.NewCG(len(g.A)), pivots: g.onNodes(), flow: g.onEdges()}
}

// factor prepares the preconditioner, which is diagonal, after a change of σ or J.
func (s *system) factor() {
	copy(s.pivots, s.m)
	for end, i := range s.Ends {
		floats.AddScaled(s.At(s.pivots, i), s.sigma, s.At(s.diagonal, int32(end/2)))
	}
}

// solve gains one digit, since the next outer step changes r anyway.
func (s *system) solve(d, r []float64) {
	const share, maxSteps = 0.1, 300
	s.cg.Solve(s, d, r, share, maxSteps)
}

func (s *system) Precondition(dst, r []float64) { floats.DivTo(dst, r, s.pivots) }

func (s *system) Apply(dst, x []float64) {
	s.b(s.flow, x)
	if s.rank == nil {
		floats.Mul(s.flow, s.diagonal)
	}
	for e := range int32(len(s.rank) / s.Stride) {
		y, diagonal, rank := s.At(s.flow, e), s.At(s.diagonal, e), s.At(s.rank, e)
		var along float64
		for k, b := range rank {
			along += b * y[k]
		}
		for k, b := range rank {
			y[k] = diagonal[k]*y[k] - along*b
		}
	}
	s.bT(dst, s.flow)
	for k, m := range s.m {
		dst[k] = m*x[k] + s.sigma*dst[k]
	}
}
