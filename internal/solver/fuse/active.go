package fuse

import (
	"math"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// An activeSet tells the saturated edges from the fused ones, in one pass. The rest
// of a check of the gap needs only the cut edges, which are usually few.
type activeSet struct {
	v     []float64 // BᵀU
	parts Partition // the components of the edges that are strictly inside their balls
	cut   []int32   // the edges between parts

	found []int32 // scratch: each segment lists its saturated edges from its lo on
}

// update reads the current dual, reusing its arrays.
func (s *activeSet) update(p *Problem, workers *team.Team) {
	if s.v == nil {
		s.v, s.found = make([]float64, len(p.A)), make([]int32, p.Edges())
	}
	clear(s.v)
	forest := unionfind.New(p.Nodes())
	w := p.walk(workers, nil, func(seg *segment) {
		p.addFlow(s.v, p.U, seg.lo, seg.hi)
		seg.count = p.classify(s.found[seg.lo:seg.hi], seg.lo)
		for _, e := range s.found[seg.lo+seg.count : seg.hi] {
			forest.Union(p.Edge(e))
		}
	})
	w.run()
	s.parts, s.cut = forest.Partition(), s.cut[:0]
	for _, seg := range w.tree {
		for _, e := range s.found[seg.lo:][:seg.count] {
			if i, j := p.Edge(e); s.parts.Of[i] != s.parts.Of[j] && p.Weight[e] > 0 {
				s.cut = append(s.cut, e)
			}
		}
	}
}

// classify fills list with the edges from lo on, the saturated ones first, and
// returns their number. It does not branch on the outcome, which is unpredictable.
func (p *Problem) classify(list []int32, lo int) int {
	front, back := 0, len(list)-1
	place := func(e int, inside bool) {
		list[front], list[back] = int32(e), int32(e)
		in := 0
		if inside {
			in = 1
		}
		front, back = front+1-in, back-in
	}
	weights, scale := p.Weight[lo:lo+len(list)], p.Lambda*surface
	switch {
	case p.Stride == 1:
		for k, w := range weights {
			place(lo+k, math.Abs(p.U[lo+k]) < scale*w)
		}
	case p.Stride == 2 && p.Norm == models.Norm2:
		for k, w := range weights {
			u, radius := p.U[2*(lo+k):][:2], scale*w
			place(lo+k, u[0]*u[0]+u[1]*u[1]+kernel.TinyRadius*kernel.TinyRadius < radius*radius)
		}
	default:
		for k := range weights {
			place(lo+k, p.Inside(int32(lo+k)))
		}
	}
	return front
}
