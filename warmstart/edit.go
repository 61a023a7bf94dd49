package warmstart

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/models"
)

// refuse notes a bad argument. The call changes nothing, and the next Solve
// returns the error.
func (s *Solver) refuse(format string, args ...any) {
	if s.refused == nil {
		s.refused = models.Invalidf(format, args...)
	}
}

func (s *Solver) has(i int) bool { return i >= 0 && i < len(s.node) && s.node[i] != none }

// SetRow adds row i, or moves it. Like the other edits, it ignores bad arguments
// and has the next Solve report them.
func (s *Solver) SetRow(i int, a []float64) {
	if i < 0 || i >= math.MaxInt32 || len(a) != s.dim {
		s.refuse("row %d with %d values: want an index from 0 and %d values", i, len(a), s.dim)
		return
	}
	for _, x := range a {
		if !nonNegative(x * x) {
			s.refuse("row %d: %v is not a number with a finite square", i, x)
			return
		}
	}
	if !s.has(i) {
		s.addRow(i, a)
		return
	}
	n := s.node[i]
	at := s.p.At(s.p.A, n)[:s.dim]
	if !s.running.valid {
		copy(at, a)
	} else if !slices.Equal(at, a) {
		s.addNodeTerms(n, -1)
		copy(at, a)
		s.addNodeTerms(n, +1)
		s.touch(n)
	}
}

func (s *Solver) addRow(i int, a []float64) {
	for len(s.node) <= i {
		s.node = append(s.node, none)
	}
	n := int32(len(s.row))
	s.node[i], s.row = n, append(s.row, int32(i))
	s.rows++
	s.p.A = append(append(s.p.A, a...), make([]float64, s.p.Stride-s.dim)...)
	s.v = append(s.v, make([]float64, s.p.Stride)...)
	s.clusters.label = append(s.clusters.label, none)
	if s.incident != nil {
		s.incident = append(s.incident, nil)
	}
	s.band.addNode(s.p.Stride)
	s.fragmentation.edits++
	if s.running.valid {
		// On its own, at its data, the row adds nothing to objective or gap.
		s.clusters.assign(n, s.clusters.create(s.p.At(s.p.A, n)))
		s.touch(n)
	}
}

// RemoveRow removes row i and its edges, if it is there.
func (s *Solver) RemoveRow(i int) {
	if !s.has(i) {
		return
	}
	n := s.node[i]
	for e := range s.edgesAt(n) {
		s.reweigh(e, 0)
	}
	if s.running.valid {
		s.addNodeTerms(n, -1)
		s.clusters.assign(n, none)
	}
	s.clusters.label[n] = none
	clear(s.p.At(s.v, n))
	s.node[i], s.row[n] = none, none
	s.rows--
	s.fragmentation.edits++
}

func (s *Solver) checkEdge(i, j int, w float64) bool {
	ok := s.has(i) && s.has(j) && i != j && nonNegative(w)
	if !ok {
		s.refuse("edge from %d to %d of weight %v: want two different rows and a finite weight of 0 or more", i, j, w)
	}
	return ok
}

// SetEdge sets the weight of the edge between rows i and j. Weight 0 removes it.
func (s *Solver) SetEdge(i, j int, w float64) {
	if w == 0 && (!s.has(i) || !s.has(j)) || !s.checkEdge(i, j, w) {
		return
	}
	a, b := s.node[i], s.node[j]
	e := s.findEdge(a, b)
	if e == none {
		if w == 0 {
			return
		}
		e = int32(s.p.Edges())
		s.p.AddEdge(a, b, 0, nil)
		s.incident.addEdge(e, a, b)
	}
	s.reweigh(e, w)
}

// Weight returns the weight of the edge between rows i and j, or 0 if there is none.
func (s *Solver) Weight(i, j int) float64 {
	if s.has(i) && s.has(j) {
		if e := s.findEdge(s.node[i], s.node[j]); e != none {
			return s.p.Weight[e]
		}
	}
	return 0
}

// reweigh keeps the edge's flow as a share of its capacity if it was saturated,
// and else as far as it fits. Weight that has doubled is likely to fuse the edge.
func (s *Solver) reweigh(e int32, w float64) {
	p := s.p
	old := p.Weight[e]
	if w == old {
		return
	}
	if w == 0 || old == 0 {
		s.fragmentation.edits++
	}
	if s.hasNoEffect(e, w) {
		p.Weight[e] = w
		return
	}
	i, j := p.Edge(e)
	if s.running.valid {
		s.addEdgeTerms(e, -1)
		s.addFlow(e, -1)
	}
	u := p.At(p.U, e)
	if old > 0 && w > old && w < 2*old && !p.Inside(e) {
		for k := range u {
			u[k] *= w / old
		}
	}
	p.Weight[e] = w
	kernel.Project(u, p.Norm.Dual(), p.Lambda*w)
	if !s.running.valid {
		return
	}
	s.addFlow(e, +1)
	s.addEdgeTerms(e, +1)
	if label := s.clusters.label; w == 0 && label[i] == label[j] {
		s.running.broken = append(s.running.broken, brokenEdge{i, j, label[i]})
	}
	s.touch(i)
	s.touch(j)
}

// hasNoEffect reports whether edge e lies inside a wide cluster, and is not saturated
// under its weight or under w. No term of the gap then depends on which it has.
func (s *Solver) hasNoEffect(e int32, w float64) bool {
	p, c := s.p, &s.clusters
	i, j := p.Edge(e)
	if !s.running.valid || c.label[i] != c.label[j] || c.size[c.label[i]] < wideCluster {
		return false
	}
	return p.Norm.Dual().Of(p.At(p.U, e)) < p.Lambda*w && (p.Weight[e] == 0 || p.Inside(e))
}

// SetEdges replaces all edges. A pair that was joined before keeps its dual.
func (s *Solver) SetEdges(edges []models.Edge) {
	for _, e := range edges {
		if !s.checkEdge(int(e.From), int(e.To), e.Weight) {
			return
		}
	}
	next := s.p.Like()
	next.A = s.p.A
	next.Ends, next.Weight = make([]int32, 0, 2*len(edges)), make([]float64, 0, len(edges))
	for _, e := range edges {
		if e.Weight > 0 {
			next.Ends = append(next.Ends, s.node[e.From], s.node[e.To])
			next.Weight = append(next.Weight, e.Weight)
		}
	}
	next.U = make([]float64, next.Edges()*next.Stride)
	if s.warm {
		next.Inherit(s.p)
	}
	s.p, s.incident = next, nil
	s.fragmentation.edits += next.Edges() + 1
	s.running.invalidate()
}

// SetOrder lists the rows so that each half, quarter and so on of the list is
// compact in the graph, as the leaves of a k-d tree are. It only affects speed.
func (s *Solver) SetOrder(order []int32) {
	s.fragmentation.order = slices.Clone(order)
}
