package choose

import (
	"context"

	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// Plateaus is Tree.Plateaus, for a caller with no context.
func Plateaus(h *warmstart.Hierarchy, components []Component) []Plateau {
	tree, _ := Span(context.Background(), components)
	return tree.Plateaus(h)
}

// Bridges is Tree.Bridges, for a caller with no context.
func Bridges(components []Component, k int, weight float64) []models.Edge {
	tree, _ := Span(context.Background(), components)
	return tree.Bridges(k, weight)
}
