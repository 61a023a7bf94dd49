package fuse

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/team"
)

// A Forest is a union-find structure in which a parent never has a higher index
// than its child.
type Forest []int32

// NewForest returns n sets of one.
func NewForest(n int) Forest {
	f := make(Forest, n)
	for i := range f {
		f[i] = int32(i)
	}
	return f
}

// Find returns the first member of i's set.
func (f Forest) Find(i int32) int32 {
	for f[i] != i {
		f[i] = f[f[i]]
		i = f[i]
	}
	return i
}

// Union joins the sets of i and j.
func (f Forest) Union(i, j int32) {
	if f[i] != f[j] {
		i, j = f.Find(i), f.Find(j)
		f[max(i, j)] = min(i, j)
	}
}

// Partition numbers the sets by their first members, which keeps the locality
// of the nodes. It uses the forest up.
func (f Forest) Partition() Partition {
	parts := int32(0)
	for i, parent := range f {
		if parent == int32(i) {
			f[i] = parts
			parts++
		} else {
			f[i] = f[parent]
		}
	}
	return Partition{Of: f, Parts: int(parts)}
}

// A Partition puts node i in part Of[i].
type Partition struct {
	Of    []int32
	Parts int
}

// components returns the connected components of the edges that join picks.
func (p *Problem) components(crew *team.Team, join func(e int32) bool) Partition {
	f := NewForest(p.Nodes())
	p.walk(crew, nil, func(s *segment) {
		for e := int32(s.lo); e < int32(s.hi); e++ {
			if i, j := p.Edge(e); f[i] != f[j] && join(e) {
				f.Union(i, j)
			}
		}
	}).run()
	return f.Partition()
}

// fusedIn returns the partition that the dual claims for one column, under the
// 1-norm, which treats columns apart.
func (p *Problem) fusedIn(crew *team.Team, column int) Partition {
	return p.components(crew, func(e int32) bool {
		return math.Abs(p.U[int(e)*p.Stride+column]) < p.Lambda*p.Weight[e]*surface
	})
}

// Clusters returns the components of the edges with z_i = z_j.
func (p *Problem) Clusters(crew *team.Team, pt Point) Partition {
	equal := func(e int32) bool {
		i, j := p.Edge(e)
		return p.Weight[e] > 0 && !differ(p.At(pt.Z, i), p.At(pt.Z, j))
	}
	if pt.survey == nil {
		return p.components(crew, equal)
	}
	of := slices.Clone(pt.survey.parts.Of)
	f := NewForest(pt.survey.parts.Parts)
	for _, e := range pt.survey.taut {
		if i, j := p.Edge(e); equal(e) {
			f.Union(of[i], of[j])
		}
	}
	merged := f.Partition()
	for i, part := range of {
		of[i] = merged.Of[part]
	}
	return Partition{Of: of, Parts: merged.Parts}
}
