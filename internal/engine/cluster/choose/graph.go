package choose

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

const none = -1

// A Graph is a clustering problem whose nodes each stand for one row or several.
type Graph struct {
	dim   int
	nodes []node
	means []float64 // dim for each node
	edges []models.Edge
	leaf  []int32 // by row: its node, or none

	weight float64 // of an average edge between unequal rows
	step   float64 // the shortest such edge: if the readings are rounded, to this
	grain  float64 // how many nodes coarsening made into one, on average; 0 without it
}

type node struct {
	mass     float64
	variance float64 // of its rows, in an average column
	whole    float64 // about the λ at which they have fused; 0 if they are equal
}

// NewGraph returns the graph of some rows, whose numbers are below slots. Equal
// neighbours share a node.
func NewGraph(dim, slots int, rows iter.Seq[int32], values func(row int32) []float64, edges []models.Edge) *Graph {
	g := &Graph{dim: dim, edges: edges, leaf: slices.Repeat([]int32{none}, slots), step: math.Inf(1)}
	// Rows are numbered as the edges meet them, which keeps neighbours near in memory.
	number := func(row int32) int32 {
		if g.leaf[row] == none {
			g.leaf[row] = int32(len(g.nodes))
			g.nodes, g.means = append(g.nodes, node{mass: 1}), append(g.means, values(row)...)
		}
		return g.leaf[row]
	}
	g.nodes, g.means = make([]node, 0, slots), make([]float64, 0, slots*dim)
	for k, e := range edges {
		edges[k].From, edges[k].To = number(e.From), number(e.To)
	}
	for row := range rows {
		number(row)
	}

	equal, unequal := unionfind.New(len(g.nodes)), 0
	for _, e := range edges {
		if d := g.distance(e.From, e.To); d == 0 {
			equal.Union(e.From, e.To)
		} else {
			g.step, g.weight = min(g.step, d), g.weight+e.Weight
			unequal++
		}
	}
	if unequal == 0 {
		g.step = 0
	}
	g.weight /= float64(max(unequal, 1))
	if unequal < len(edges) {
		g.contract(equal.Partition())
	}
	return g
}

func (g *Graph) mean(i int32) []float64 { return g.means[int(i)*g.dim:][:g.dim] }

func (g *Graph) distance(i, j int32) float64 {
	var square float64
	b := g.mean(j)
	for k, a := range g.mean(i) {
		square += (a - b[k]) * (a - b[k])
	}
	return math.Sqrt(square)
}

// Weight returns the weight of an average edge.
func (g *Graph) Weight() float64 { return g.weight }

// Add adds edges between rows of different components.
func (g *Graph) Add(edges []models.Edge) {
	for _, e := range edges {
		g.edges = append(g.edges, models.Edge{From: g.leaf[e.From], To: g.leaf[e.To], Weight: e.Weight})
	}
}

// Top returns a merge tree that has only its last level, the connected components.
func (g *Graph) Top() *warmstart.Hierarchy {
	forest := unionfind.New(len(g.nodes))
	for _, e := range g.edges {
		forest.Union(e.From, e.To)
	}
	parts := forest.Partition()
	sizes := make([]int, parts.Parts)
	for i, part := range parts.Of {
		sizes[part] += int(g.nodes[i].mass)
	}
	return &warmstart.Hierarchy{Leaf: mapped(slices.Clone(g.leaf), parts.Of), Levels: []warmstart.Level{{Sizes: sizes}}, Weight: g.weight}
}

// mapped replaces each entry of list, other than none, by its image.
func mapped(list, image []int32) []int32 {
	for k, i := range list {
		if i != none {
			list[k] = image[i]
		}
	}
	return list
}

// Coarsen merges the closest nodes of a large graph, until following its path costs
// less than one solve. The path's first merges are the dearest and tell the least. It
// leaves room for so many clusters, if that is not 0.
func (g *Graph) Coarsen(clusters int) {
	const (
		affordable = 1 << 17 // values on edges whose whole path takes a fraction of a second
		reduction  = 24      // the path costs some tens of solves of the graph that it starts from
	)
	if len(g.edges)*g.dim <= affordable {
		return
	}
	target := max(len(g.edges)/reduction, affordable/4/g.dim, 2000)
	nodes := float64(len(g.nodes))
	// A round leaves about a quarter of the nodes, and a cluster should keep a few.
	for len(g.edges) > target && len(g.nodes)/16 > clusters {
		before := len(g.edges)
		g.contract(g.firstToFuse())
		g.grain = nodes / float64(len(g.nodes))
		if 20*len(g.edges) > 19*before {
			return
		}
	}
}

// firstToFuse groups each node with the neighbour that it would fuse with first. One
// edge alone fuses its ends at
//
//	λ = ‖a_i − a_j‖ / (w (1/m_i + 1/m_j)).
//
// The fifth of the nodes that would fuse last wait, since strays and whole groups are among them.
func (g *Graph) firstToFuse() unionfind.Partition {
	need, partner := slices.Repeat([]float64{math.Inf(1)}, len(g.nodes)), make([]int32, len(g.nodes))
	for _, e := range g.edges {
		lambda := g.distance(e.From, e.To) / (e.Weight * (1/g.nodes[e.From].mass + 1/g.nodes[e.To].mass))
		if lambda < need[e.From] {
			need[e.From], partner[e.From] = lambda, e.To
		}
		if lambda < need[e.To] {
			need[e.To], partner[e.To] = lambda, e.From
		}
	}
	var sample []float64
	for i := 0; i < len(need); i += 1 + len(need)/4096 {
		if !math.IsInf(need[i], 1) {
			sample = append(sample, need[i])
		}
	}
	slices.Sort(sample)
	forest := unionfind.New(len(g.nodes))
	for i, lambda := range need {
		if len(sample) > 0 && lambda <= sample[len(sample)*4/5] {
			forest.Union(int32(i), partner[i])
			g.nodes[i].whole = max(g.nodes[i].whole, lambda)
		}
	}
	return forest.Partition()
}

// contract makes a node of each part, and an edge of those between two parts.
func (g *Graph) contract(parts unionfind.Partition) {
	g.leaf = mapped(g.leaf, parts.Of)
	g.nodes, g.means = g.merged(parts)
	g.edges = joinedEdges(g.edges, parts)
}

// merged returns the nodes that the parts make.
func (g *Graph) merged(parts unionfind.Partition) (nodes []node, means []float64) {
	nodes, means = make([]node, parts.Parts), make([]float64, parts.Parts*g.dim)
	for i, part := range parts.Of {
		from, to, mean := g.nodes[i], &nodes[part], means[int(part)*g.dim:][:g.dim]
		to.mass, to.whole = to.mass+from.mass, max(to.whole, from.whole)
		for k, a := range g.mean(int32(i)) {
			mean[k] += from.mass / to.mass * (a - mean[k])
		}
	}
	for i, part := range parts.Of {
		d := floats.Distance(g.mean(int32(i)), means[int(part)*g.dim:][:g.dim], 2)
		nodes[part].variance += g.nodes[i].mass / nodes[part].mass * (g.nodes[i].variance + d*d/float64(g.dim))
	}
	return nodes, means
}

// joinedEdges returns the edges between parts, with parallel ones summed.
func joinedEdges(edges []models.Edge, parts unionfind.Partition) []models.Edge {
	next := make([]int, parts.Parts+1)
	for _, e := range edges {
		if a, b := parts.Of[e.From], parts.Of[e.To]; a != b {
			next[min(a, b)+1]++
		}
	}
	for k := range parts.Parts {
		next[k+1] += next[k]
	}
	sorted := make([]models.Edge, next[parts.Parts])
	for _, e := range edges {
		if a, b := parts.Of[e.From], parts.Of[e.To]; a != b {
			sorted[next[min(a, b)]] = models.Edge{From: min(a, b), To: max(a, b), Weight: e.Weight}
			next[min(a, b)]++
		}
	}
	// Sorted by their lower ends, the edges to a part are found again through one table.
	joined, last := sorted[:0], make([]int, parts.Parts)
	for _, e := range sorted {
		if at := last[e.To] - 1; at >= 0 && joined[at].From == e.From {
			joined[at].Weight += e.Weight
			continue
		}
		joined = append(joined, e)
		last[e.To] = len(joined)
	}
	return joined
}
