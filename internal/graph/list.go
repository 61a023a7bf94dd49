package graph

import "github.com/fusestream/fusestream/models"

// A List is a Sink that collects the edges of a new graph.
type List struct {
	Edges []models.Edge
	Order []int32
}

// SetEdge adds an edge, unless its weight is 0.
func (l *List) SetEdge(i, j int, w float64) {
	if w > 0 {
		l.Edges = append(l.Edges, models.Edge{From: int32(i), To: int32(j), Weight: w})
	}
}

// SetEdges replaces the edges.
func (l *List) SetEdges(edges []models.Edge) { l.Edges = edges }

// SetOrder keeps the order.
func (l *List) SetOrder(order []int32) { l.Order = order }

// Weight returns the edges' total weight.
func (l *List) Weight() (total float64) {
	for _, e := range l.Edges {
		total += e.Weight
	}
	return total
}
