package choose

import (
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// A Path is how the nodes of a graph merge as λ grows. The clusters of its first level
// are the nodes, and those of its last the connected components.
type Path struct {
	*warmstart.Hierarchy
	graph  *Graph
	census []Census // by level
}

// Trace follows the path. It fails only if ctx ends.
func (g *Graph) Trace(ctx context.Context, norm models.Norm) (*Path, error) {
	p := &fuse.Problem{Stride: kernel.Stride(g.dim), Norm: norm, Mass: make([]float64, len(g.nodes))}
	p.A = make([]float64, len(g.nodes)*p.Stride)
	sizes := make([]int, len(g.nodes))
	for i, n := range g.nodes {
		copy(p.At(p.A, int32(i)), g.mean(int32(i)))
		p.Mass[i], sizes[i] = n.mass, int(n.mass)
	}
	p.Reserve(len(g.edges))
	for _, e := range g.edges {
		p.AddEdge(e.From, e.To, e.Weight, nil)
	}

	var levels []warmstart.Level
	run := &fuse.Run{Limits: optim.Options{}.Start(ctx, math.MaxInt)}
	run.TracePath(p, func(lambda float64, merged fuse.Partition) {
		next := make([]int, merged.Parts)
		for k, part := range merged.Of {
			next[part] += sizes[k]
		}
		sizes = next
		if levels == nil {
			g.contract(merged) // neighbours that have come to be equal
		} else {
			levels[len(levels)-1].Parent = merged.Of
		}
		levels = append(levels, warmstart.Level{Lambda: lambda, Sizes: sizes})
	})
	path := &Path{Hierarchy: &warmstart.Hierarchy{Leaf: g.leaf, Levels: levels, Weight: g.weight}, graph: g}
	for _, level := range levels {
		path.census = append(path.census, Count(level.Sizes))
	}
	return path, ctx.Err()
}

// wholeAt returns the λ by which the clusters of a level that are single nodes have fused.
func (p *Path) wholeAt(level, least int) (lambda float64) {
	for i, n := range p.graph.nodes {
		if n.whole > lambda && int(n.mass) >= least &&
			p.Levels[level].Sizes[p.ancestor(int32(i), 0, level)] < 2*int(n.mass) {
			lambda = n.whole
		}
	}
	return lambda
}

func (p *Path) ancestor(c int32, from, to int) int32 {
	for _, level := range p.Levels[from:to] {
		c = level.Parent[c]
	}
	return c
}

// levelAt returns the level that holds at λ.
func (p *Path) levelAt(lambda float64) int {
	above := slices.IndexFunc(p.Levels, func(l warmstart.Level) bool { return l.Lambda > lambda })
	if above < 0 {
		above = len(p.Levels)
	}
	return max(above-1, 0)
}

// meeting returns the λ at which two clusters of a level have merged.
func (p *Path) meeting(level int, a, b int32) float64 {
	for ; a != b && level+1 < len(p.Levels); level++ {
		a, b = p.Levels[level].Parent[a], p.Levels[level].Parent[b]
	}
	return p.Levels[level].Lambda
}
