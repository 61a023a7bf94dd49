package fuse

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// ama is the accelerated alternating minimisation algorithm (Chi and Lange,
// "Splitting methods for convex clustering"), which is accelerated projected
// gradient ascent on the dual. With ν a step for each edge:
//
//	X = A − M⁻¹BᵀÛ;   U' = Π(Û + νBX);   Û ← U' + (k − 1)/(k + 2) (U' − U);   U ← U'
type ama struct {
	algebra
	nu        []float64
	momentum  optim.Momentum
	x         []float64
	hat, next []float64
}

func newAMA(_ *Run, p *Problem) iteration {
	g := newAlgebra(p)
	return &ama{algebra: g, nu: g.safeSteps(), x: g.onNodes(), hat: slices.Clone(p.U), next: g.onEdges()}
}

func (a *ama) restart() { a.momentum.Restart() }

func (a *ama) advance(steps int) {
	for range steps {
		a.primal(a.x, a.hat)
		a.b(a.next, a.x)
		for e, nu := range a.nu {
			a.next[e] = a.hat[e] + nu*a.next[e]
		}
		a.project(a.next)
		a.momentum.Extrapolate(a.hat, a.U, a.next)
	}
}
