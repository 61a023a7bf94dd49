package warmstart

import (
	"context"
	"fmt"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// LinkNearest replaces all edges with those of the current rows' k-nearest-neighbour
// graph, under local weights. Ties go to the lower index. Edges that were there
// before keep their duals.
func (s *Solver) LinkNearest(ctx context.Context, k int) error {
	if k < 1 {
		return models.Invalidf("k is %d: it must be at least 1", k)
	}
	g, err := graph.New(graph.Config{Dim: s.dim, K: k, Relink: true})
	if err != nil {
		return err
	}
	for i, n := range s.node {
		if n != none {
			g.Set(i, fmt.Sprintf("%010d", i), s.p.At(s.p.A, n)[:s.dim])
		}
	}
	var found graph.List
	if err := g.Flush(ctx, &found); err != nil {
		return err
	}
	s.SetEdges(found.Edges)
	s.SetOrder(found.Order)
	return nil
}
