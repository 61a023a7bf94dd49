package dataset

import (
	"context"

	"github.com/fusestream/fusestream/internal/engine"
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
	// The tree's λ are for users to set, so its graph is the one that a set λ has.
	given, spec := *d, d.spec
	spec.Lambda, spec.Clusters = new(0.0), 0
	given.settings = newSettings(spec, d.links)
	built, err := given.newEngine()
	if err != nil {
		return nil, err
	}
	e, ok := built.(engine.Hierarchical)
	if !ok {
		return nil, errNoTree
	}
	d.engine, d.settings = built, given.settings
	d.rows.Hold()
	return e.Tree(ctx)
}
