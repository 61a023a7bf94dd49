package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/frontier"
)

const outside = -1

// A region is a growing set of whole clusters.
type region struct {
	p     *problem
	rows  []int32
	place []int32 // of each row in rows, or outside

	cluster [][]int32 // by row: the members of its cluster
	// A list runs through the ends of each row's edges, as indices into p.edges.
	head, next []int32
}

func newRegion(p *problem, pt *point) *region {
	g := &region{
		p: p, place: slices.Repeat([]int32{outside}, p.n), cluster: make([][]int32, p.n),
		head: slices.Repeat([]int32{-1}, p.n), next: make([]int32, len(p.edges)),
	}
	for _, members := range p.clusters(pt.z) {
		for _, i := range members {
			g.cluster[i] = members
		}
	}
	for end, i := range p.edges {
		g.next[end], g.head[i] = g.head[i], int32(end)
	}
	return g
}

// grow adds the clusters that the seeds' shares of the gap would move most, until it has
// size rows. An edge resists a move of one end with the stiffness λw / ‖z_i − z_j‖, and a
// row with its curvature h, so a share fades by exp(−2 √(h / stiffness)) across an edge.
// A large cluster hardly moves, and is passed over unless it holds a seed.
func (g *region) grow(z, shares []float64, seeds []int32, size int) {
	curvature := math.Sqrt(g.p.Gamma * g.p.meanCurvature()) // between a row's least and greatest
	var queue frontier.Queue                                // by −log of the share
	seed := make([]bool, g.p.n)
	for _, i := range seeds {
		queue.Push(i, -math.Log(shares[i]))
		seed[i] = true
	}
	seen, diff := make([]bool, g.p.n), make([]float64, g.p.d)
	for queue.Len() > 0 && len(g.rows) < size {
		i, distance := queue.Pop()
		if seen[i] || g.place[i] == outside && !seed[i] && 2*len(g.cluster[i]) > size {
			continue
		}
		seen[i] = true
		g.add(i)
		for end := g.head[i]; end >= 0; end = g.next[end] {
			if j := g.p.edges[end^1]; !seen[j] && g.p.radius[end/2] > 0 {
				apart := g.p.Norm.Of(floats.SubTo(diff, at(z, i, g.p.d), at(z, j, g.p.d)))
				queue.Push(j, distance+2*math.Sqrt(curvature*apart/g.p.radius[end/2]))
			}
		}
	}
}

func (g *region) add(row int32) {
	if g.place[row] != outside {
		return
	}
	for _, i := range g.cluster[row] {
		g.place[i], g.rows = int32(len(g.rows)), append(g.rows, i)
	}
}

// extract returns the region's own problem, pt on it, and the edge behind each of its own.
func (g *region) extract(pt *point) (sub *problem, start *point, edges []int) {
	p, d := g.p, g.p.d
	sub, start = &problem{Options: p.Options, n: len(g.rows), d: d, held: make([]float64, len(g.rows)*d)}, new(point)
	for _, i := range g.rows {
		sub.data, start.z = append(sub.data, at(p.data, i, d+1)...), append(start.z, at(pt.z, i, d)...)
	}
	start.x = slices.Clone(start.z)
	for e, radius := range p.radius {
		i, j := p.edges.ends(e)
		switch from, to, u := g.place[i], g.place[j], at(pt.u, e, d); {
		case from != outside && to != outside:
			sub.edges, sub.radius = append(sub.edges, from, to), append(sub.radius, radius)
			start.u, edges = append(start.u, u...), append(edges, e)
		case from != outside:
			floats.Add(at(sub.held, from, d), u)
		case to != outside:
			floats.Sub(at(sub.held, to, d), u)
		}
	}
	return sub, start, edges
}
