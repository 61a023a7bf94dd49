package dataset

import (
	"context"
	"slices"

	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// mendBridges puts the bridges back if the graph was made anew, and forgets those
// that lost an end or whose place a true edge has taken.
func (e *clusterEngine) mendBridges() {
	e.Bridges = slices.DeleteFunc(e.Bridges, func(b models.Edge) bool {
		for _, slot := range []int32{b.From, b.To} {
			if slot < 0 || int(slot) >= len(e.fed) || !e.fed[slot] {
				return true
			}
		}
		w := e.solver.Weight(int(b.From), int(b.To))
		if w == 0 {
			e.solver.SetEdge(int(b.From), int(b.To), b.Weight)
		}
		return w != 0 && w != b.Weight
	})
}

func (e *clusterEngine) setBridges(bridges []models.Edge) {
	e.mendBridges()
	for _, b := range e.Bridges {
		e.solver.SetEdge(int(b.From), int(b.To), 0)
	}
	e.Bridges = bridges
	e.mendBridges()
}

// hiddenEdges returns the edges between parts of a neighbour graph that only repeats
// have parted: copies of a row use up its k neighbours. They are the edges that the
// distinct rows would have. A handful of distinct rows are left as they are.
func (e *clusterEngine) hiddenEdges(ctx context.Context, h *warmstart.Hierarchy) ([]models.Edge, error) {
	top := len(h.Levels) - 1
	distinct := len(h.Levels[0].Sizes)
	if e.spec.Graph != models.GraphKNN || distinct == e.rows.rows || distinct <= 2*e.spec.K || len(h.Levels[top].Sizes) == 1 {
		return nil, nil
	}
	var firsts []int32
	seen := make([]bool, distinct)
	for slot := range e.rows.live {
		if leaf := h.Leaf[slot]; !seen[leaf] {
			firsts, seen[leaf] = append(firsts, slot), true
		}
	}
	g, err := e.trialGraph(ctx, e.graphConfig(), slices.Values(firsts))
	if err != nil {
		return nil, err
	}
	part := h.Cut(top)
	hidden := slices.DeleteFunc(g.Edges, func(b models.Edge) bool { return part[b.From] == part[b.To] })
	return slices.Clone(hidden), nil
}
