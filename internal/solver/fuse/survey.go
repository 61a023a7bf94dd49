package fuse

import (
	"math"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/models"
)

// A survey is what one pass over the edges learns of the dual. Every later step
// of a look needs only the taut edges, which are usually few.
type survey struct {
	v     []float64 // BᵀU
	parts Partition // the components of the edges that are strictly inside their balls
	taut  []int32   // the edges between parts

	found []int32 // scratch: each segment lists its saturated edges from its lo on
}

// take surveys the current dual, reusing the arrays of the last survey.
func (s *survey) take(p *Problem, crew *team.Team) {
	if s.v == nil {
		s.v, s.found = make([]float64, len(p.A)), make([]int32, p.Edges())
	}
	clear(s.v)
	forest := NewForest(p.Nodes())
	w := p.walk(crew, nil, func(seg *segment) {
		p.addFlow(s.v, p.U, seg.lo, seg.hi)
		seg.count = p.sortOut(s.found[seg.lo:seg.hi], seg.lo)
		for _, e := range s.found[seg.lo+seg.count : seg.hi] {
			forest.Union(p.Edge(e))
		}
	})
	w.run()
	s.parts, s.taut = forest.Partition(), s.taut[:0]
	for _, seg := range w.tree {
		for _, e := range s.found[seg.lo:][:seg.count] {
			if i, j := p.Edge(e); s.parts.Of[i] != s.parts.Of[j] && p.Weight[e] > 0 {
				s.taut = append(s.taut, e)
			}
		}
	}
}

// sortOut fills list with the edges from lo on, the saturated ones first, and
// returns their number. It does not branch on the outcome, which is a coin toss.
func (p *Problem) sortOut(list []int32, lo int) int {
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
			place(lo+k, u[0]*u[0]+u[1]*u[1]+tinyRadius*tinyRadius < radius*radius)
		}
	default:
		for k := range weights {
			place(lo+k, p.Inside(int32(lo+k)))
		}
	}
	return front
}
