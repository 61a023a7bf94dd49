package graphtrend

import (
	"cmp"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// edits are the changes to the graph since it was last brought up to date.
type edits struct {
	replaced bool          // the old edges are all gone
	list     []models.Edge // the last for a pair holds
	removed  map[int32]int // a removed row voids its old edges, and so many of the list
}

// SetRow adds row i, or moves it.
func (s *Solver) SetRow(i int, y []float64) {
	for c := range s.columns {
		col := &s.columns[c]
		col.y = grown(col.y, i+1)
		col.y[i] = y[c]
	}
}

// RemoveRow removes the edges of row i. On its own, a row costs nothing.
func (s *Solver) RemoveRow(i int) {
	if s.edits.removed == nil {
		s.edits.removed = map[int32]int{}
	}
	s.edits.removed[int32(i)] = len(s.edits.list)
}

// SetEdge sets the weight of the edge between rows i and j. Weight 0 removes it.
func (s *Solver) SetEdge(i, j int, w float64) {
	s.edits.list = append(s.edits.list, models.Edge{From: int32(min(i, j)), To: int32(max(i, j)), Weight: w})
}

// SetEdges replaces all edges. A pair that was joined before keeps its dual.
func (s *Solver) SetEdges(edges []models.Edge) {
	s.edits = edits{replaced: true, list: make([]models.Edge, 0, len(edges))}
	for _, e := range edges {
		s.SetEdge(int(e.From), int(e.To), e.Weight)
	}
}

// SetOrder is for a graph builder. The factorisation finds its own order.
func (s *Solver) SetOrder([]int32) {}

func grown(v []float64, n int) []float64 { return append(v, make([]float64, max(n-len(v), 0))...) }

func byEnds(a, b models.Edge) int {
	return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
}

// applyTo returns the edges after the edits, sorted by their ends.
func (c edits) applyTo(old []models.Edge) []models.Edge {
	if c.replaced {
		old = nil
	} else if len(c.list)+len(c.removed) == 0 {
		return old
	}
	var list []models.Edge
	for k, e := range slices.Backward(c.list) {
		if k >= c.removed[e.From] && k >= c.removed[e.To] {
			list = append(list, e)
		}
	}
	slices.SortStableFunc(list, byEnds)
	list = slices.CompactFunc(list, sameEnds)
	edges := make([]models.Edge, 0, len(old)+len(list))
	for _, e := range old {
		for len(list) > 0 && byEnds(list[0], e) <= 0 {
			edges, list = append(edges, list[0]), list[1:]
		}
		_, fromGone := c.removed[e.From]
		_, toGone := c.removed[e.To]
		if !fromGone && !toGone && (len(edges) == 0 || !sameEnds(edges[len(edges)-1], e)) {
			edges = append(edges, e)
		}
	}
	return slices.DeleteFunc(append(edges, list...), func(e models.Edge) bool { return e.Weight == 0 })
}

func sameEnds(a, b models.Edge) bool { return a.From == b.From && a.To == b.To }

// commit applies the edits, and keeps what they leave valid: the duals, the
// operator and the analysis of its system.
func (s *Solver) commit() {
	rows, old := len(s.columns[0].y), s.edges
	s.edges, s.edits = s.edits.applyTo(old), edits{}
	relinked := !slices.EqualFunc(old, s.edges, sameEnds)
	for c := range s.columns {
		col := &s.columns[c]
		col.x, col.v = grown(col.x, rows), grown(col.v, rows)
		if s.order == 1 {
			col.u = grown(col.u, rows)
		} else if relinked {
			col.u = carry(col.u, old, s.edges)
		}
	}
	if relinked || s.operator == nil || s.operator.rows != rows {
		s.operator, s.normal = nil, nil
	}
	if s.operator == nil || !slices.Equal(old, s.edges) {
		unit := 0.0
		for _, e := range s.edges {
			unit = max(unit, e.Weight)
		}
		s.operator = newOperator(s.order, rows, s.edges, unit)
	}
}

// carry moves the duals of the old edges to those that remain.
func carry(u []float64, old, edges []models.Edge) []float64 {
	carried, at := make([]float64, len(edges)), 0
	for k, e := range edges {
		for at < len(old) && byEnds(old[at], e) < 0 {
			at++
		}
		if at < len(old) && sameEnds(old[at], e) {
			carried[k] = u[at]
		}
	}
	return carried
}
