package fuse

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
)

// A Partition puts each node in a part.
type Partition = unionfind.Partition

// components returns the connected components of the edges that join picks.
func (p *Problem) components(workers *team.Team, join func(e int32) bool) Partition {
	f := unionfind.New(p.Nodes())
	p.walk(workers, nil, func(s *segment) {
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
func (p *Problem) fusedIn(workers *team.Team, column int) Partition {
	return p.components(workers, func(e int32) bool {
		return math.Abs(p.U[int(e)*p.Stride+column]) < p.Lambda*p.Weight[e]*surface
	})
}

// Clusters returns the components of the edges with z_i = z_j.
func (p *Problem) Clusters(workers *team.Team, pt Point) Partition {
	equal := func(e int32) bool {
		i, j := p.Edge(e)
		return p.Weight[e] > 0 && slices.Equal(p.At(pt.Z, i), p.At(pt.Z, j))
	}
	if pt.active == nil {
		return p.components(workers, equal)
	}
	of := slices.Clone(pt.active.parts.Of)
	f := unionfind.New(pt.active.parts.Parts)
	for _, e := range pt.active.cut {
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

// cutEdges returns the edges between parts, in order.
func (p *Problem) cutEdges(workers *team.Team, part []int32) []int32 {
	found := make([][]int32, workers.Size())
	workers.Run(len(found), func(task int) {
		var cut []int32
		for e, end := task*p.Edges()/len(found), (task+1)*p.Edges()/len(found); e < end; e++ {
			if part[p.Ends[2*e]] != part[p.Ends[2*e+1]] && p.Weight[e] > 0 {
				cut = append(cut, int32(e))
			}
		}
		found[task] = cut
	})
	return append(found[0], slices.Concat(found[1:]...)...)
}
