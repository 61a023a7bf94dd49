package cluster

import (
	"context"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// restoreBridges puts the bridges back if the graph was made anew, and forgets those
// that lost an end or whose place a true edge has taken.
func (e *Engine) restoreBridges() {
	e.Bridges = slices.DeleteFunc(e.Bridges, func(b models.Edge) bool {
		if !e.Has(b.From) || !e.Has(b.To) {
			return true
		}
		w := e.solver.Weight(int(b.From), int(b.To))
		if w == 0 {
			e.solver.SetEdge(int(b.From), int(b.To), b.Weight)
		}
		return w != 0 && w != b.Weight
	})
}

func (e *Engine) setBridges(bridges []models.Edge) {
	e.restoreBridges()
	for _, b := range e.Bridges {
		e.solver.SetEdge(int(b.From), int(b.To), 0)
	}
	e.Bridges = bridges
	e.restoreBridges()
}

// hiddenEdges returns the edges between parts of a neighbour graph that only repeats
// have parted: copies of a row use up its k neighbours. They are the edges that the
// distinct rows would have. A handful of distinct rows are left as they are.
func (e *Engine) hiddenEdges(ctx context.Context, h clusterPath) ([]models.Edge, error) {
	top := len(h.Levels) - 1
	distinct := len(h.Levels[0].Sizes)
	if e.Spec.Graph != models.GraphKNN || distinct == e.Rows.Len() || distinct <= 2*e.Spec.K || len(h.Levels[top].Sizes) == 1 {
		return nil, nil
	}
	var firsts []int32
	seen := make([]bool, distinct)
	for slot := range e.Rows.Live {
		if leaf := h.Leaf[slot]; !seen[leaf] {
			firsts, seen[leaf] = append(firsts, slot), true
		}
	}
	g, err := e.TrialGraph(ctx, e.GraphConfig(), slices.Values(firsts))
	if err != nil {
		return nil, err
	}
	part := h.Cut(top)
	hidden := slices.DeleteFunc(g.Edges, func(b models.Edge) bool { return part[b.From] == part[b.To] })
	return slices.Clone(hidden), nil
}
