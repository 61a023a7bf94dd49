package dataset

import (
	"context"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

var errNoTree = models.Invalidf("only a clustering has a merge tree")

// MergeTree returns the merge tree of the readings of one file.
func MergeTree(ctx context.Context, spec models.Spec, links []models.Link, b *delta.Batch) (*models.Tree, error) {
	d, err := loadFile(spec, links, b)
	if err != nil {
		return nil, err
	}
	return d.tree(ctx)
}

// tree leaves the engine with its graph built, for the solves that follow.
func (d *Dataset) tree(ctx context.Context) (*models.Tree, error) {
	built, err := d.newEngine()
	if err != nil {
		return nil, err
	}
	e, ok := built.(*clusterEngine)
	if !ok {
		return nil, errNoTree
	}
	d.engine = e
	d.rows.hold()
	if _, _, err := e.prepare(ctx); err != nil {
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
	for slot := range d.rows.live {
		t.Rows, parents = append(t.Rows, d.rows.ids[slot]), append(parents, h.Leaf[slot])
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
			if nodes[c] = group[0]; len(group) > 1 {
				nodes[c] = len(t.Rows) + len(t.Merges)
				t.Merges = append(t.Merges, models.Merge{Lambda: lambda, Size: level.Sizes[c], Children: group})
			}
		}
	}
	return t, nil
}
