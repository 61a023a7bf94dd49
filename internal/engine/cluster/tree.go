package cluster

import (
	"context"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// Tree leaves the engine with its graph built, for the solves that follow.
func (e *Engine) Tree(ctx context.Context) (*models.Tree, error) {
	if _, _, err := e.Prepare(ctx, engine.Start(0)); err != nil {
		return nil, err
	}
	h, err := e.solver.Hierarchy(ctx)
	if err != nil {
		return nil, err
	}
	t := &models.Tree{Format: models.Format, Merges: []models.Merge{}}
	if t.LambdaMax, err = e.solver.FusingLambda(ctx, h); err != nil {
		return nil, err
	}

	var parents []int32
	for slot := range e.Rows.Live {
		t.Rows, parents = append(t.Rows, e.Rows.ID(slot)), append(parents, h.Leaf[slot])
	}
	nodes := make([]int, len(parents))
	for k := range nodes {
		nodes[k] = k
	}
	for k, level := range h.Levels {
		children := make([][]int, len(level.Sizes))
		for at, parent := range parents {
			children[parent] = append(children[parent], nodes[at])
		}
		// A merge came somewhere in the fifth below its level.
		lambda := min(level.Lambda/1.1, t.LambdaMax)
		if k == len(h.Levels)-1 {
			lambda = t.LambdaMax
		}
		nodes, parents = make([]int, len(children)), level.Parent
		for c, group := range children {
			nodes[c] = group[0]
			if len(group) > 1 {
				nodes[c] = len(t.Rows) + len(t.Merges)
				t.Merges = append(t.Merges, models.Merge{Lambda: lambda, Size: level.Sizes[c], Children: group})
			}
		}
	}
	return t, nil
}
