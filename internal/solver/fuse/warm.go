package fuse

import (
	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// SetLambda changes λ, and scales the dual with it, so that the edges between
// clusters stay saturated. After a rise of 8 times or more most of them fuse, and
// that would be a huge flow to undo.
func (p *Problem) SetLambda(lambda float64) {
	ratio := 1.0
	if lambda < 8*p.Lambda {
		ratio = lambda / p.Lambda
	}
	p.Lambda = lambda
	floats.Scale(ratio, p.U)
}

// SetNorm changes the norm, and fits the dual into its balls.
func (p *Problem) SetNorm(norm models.Norm) {
	p.Norm = norm
	for e := range int32(p.Edges()) {
		kernel.Project(p.At(p.U, e), norm.Dual(), p.Lambda*p.Weight[e])
	}
}

// Inherit gives each edge the dual that the same pair of nodes has in old, as far
// as it fits.
func (p *Problem) Inherit(old *Problem) {
	all := unionfind.New(p.Nodes()).Partition()
	have, want := old.byLowerPart(all, old.live()), p.byLowerPart(all, p.live())
	// Both lists are sorted by the lower end; last maps the upper one.
	last := make([]int32, p.Nodes())
	for _, e := range want {
		i, j := p.Edge(e)
		for len(have) > 0 {
			a, b := old.Edge(have[0])
			if min(a, b) > min(i, j) {
				break
			}
			last[max(a, b)], have = have[0]+1, have[1:]
		}
		same := last[max(i, j)] - 1
		if same < 0 {
			continue
		}
		a, b := old.Edge(same)
		if min(a, b) != min(i, j) {
			continue
		}
		u := p.At(p.U, e)
		for k, flow := range old.At(old.U, same) {
			if a != i {
				flow = -flow
			}
			u[k] = flow
		}
		kernel.Project(u, p.Norm.Dual(), p.Lambda*p.Weight[e])
	}
}
