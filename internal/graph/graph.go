// Package graph decides which rows are joined and how strongly, and keeps a
// solver's edges in step with rows that move, come and go.
package graph

import (
	"cmp"
	"context"
	"encoding"
	"math"

	"github.com/fusestream/fusestream/models"
)

// A Sink holds edges between slots.
type Sink interface {
	// SetEdge adds or reweights an edge. A weight of 0 removes it.
	SetEdge(i, j int, w float64)
	// SetEdges replaces all edges. The sink may keep the slice.
	SetEdges([]models.Edge)
	// SetOrder lists the live slots, neighbours near each other. The sink may keep the slice.
	SetOrder([]int32)
}

// A Builder tracks rows by slot, a small integer that the caller picks and may
// reuse. It serves one Sink, and is not safe for concurrent use.
type Builder interface {
	// Set adds or moves a row, copying its point. Ids are distinct, and a
	// slot keeps its id until it is removed.
	Set(slot int, id string, point []float64)
	// Remove drops a row. The caller removes its edges from the sink.
	Remove(slot int)
	// Flush brings the sink's edges up to date: by SetEdge for a small change,
	// by SetEdges and SetOrder for a large one. After an error the sink is
	// untouched and the changes are still pending.
	Flush(context.Context, Sink) error
	// Nearest returns the k current rows nearest to a point, nearest first,
	// and the weights that would join a new row there to them in a knn graph.
	Nearest(ctx context.Context, point []float64, k int) (slots []int32, weights []float64, err error)
	// Phi returns the φ of gaussian weights, or 0 if there is none. An automatic
	// φ is frozen by the first Flush that has an edge of positive length.
	Phi() float64

	encoding.BinaryMarshaler
	// UnmarshalBinary needs a new Builder with the same Config, and a sink
	// restored to the same moment.
	encoding.BinaryUnmarshaler
}

// Config describes a graph.
type Config struct {
	Graph   models.Graph   // knn if empty
	Dim     int            // values in a point
	K       int            // 10 if zero
	Weights models.Weights // if empty, local for knn and otherwise uniform
	Phi     *float64       // from the edges' lengths if nil
	// Relink lets edges and weights follow the rows as they move. Without it
	// they stay as first made, and in a knn graph a new row is joined to its
	// k nearest.
	Relink bool
	// Distinct builds a knn graph on the distinct points, so that equal rows act as one
	// row of their total mass. Tapered weights imply it.
	Distinct bool
	// Links are the edges of an edges graph. Each is active while both its
	// rows are present, and its weight multiplies that of Weights. Repeats of
	// a pair, in either direction, add up; a link from a row to itself has no
	// effect; a negative or non-finite weight is an error.
	Links []models.Link
}

// New returns an empty Builder. Errors match models.ErrInvalid.
func New(c Config) (Builder, error) {
	c.Graph, c.K = cmp.Or(c.Graph, models.GraphKNN), cmp.Or(c.K, 10)
	if c.Graph == models.GraphKNN {
		c.Weights = cmp.Or(c.Weights, models.WeightsLocal)
	}
	switch {
	case c.Dim < 1:
		return nil, models.Invalidf("a graph needs at least one column")
	case c.K < 1:
		return nil, models.Invalidf("k is %d: it must be at least 1", c.K)
	case c.Phi != nil && (!(*c.Phi >= 0) || math.IsInf(*c.Phi, 0)):
		return nil, models.Invalidf("phi is %v: it must be finite and not negative", *c.Phi)
	}
	w, err := newWeigher(cmp.Or(c.Weights, models.WeightsUniform), c.Phi)
	if err != nil {
		return nil, err
	}
	r := rows{graph: c.Graph, dim: c.Dim, k: c.K, relink: c.Relink, weigher: w, gone: map[int32]string{}}
	var shape topology
	switch c.Graph {
	case models.GraphKNN:
		if c.Distinct || c.Weights == models.WeightsTapered {
			r.followMoves = true // a move always changes which rows are equal
			return &distinctGraph{rows: r}, nil
		}
		r.followMoves = c.Relink
		return &knnGraph{rows: r}, nil
	case models.GraphGrid:
		shape = &grid{slots: map[cell]int32{}}
	case models.GraphChain:
		shape = &chain{}
	case models.GraphEdges:
		shape, err = newLinks(c.Links)
		if err != nil {
			return nil, err
		}
	default:
		return nil, models.Invalidf("graph %q is not one of knn, grid, chain, edges", c.Graph)
	}
	r.followMoves = c.Relink && w.kind != models.WeightsUniform
	return &fixed{rows: r, shape: shape}, nil
}
