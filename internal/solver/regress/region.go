package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/frontier"
	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

const outside = -1

// A region is a growing set of whole clusters of a point.
type region struct {
	p     *problem
	pt    *point
	rows  []int32
	place []int32 // of each row in rows, or outside

	clusters [][]int32 // by row: the members of its cluster, once they are looked for
	// A list runs through the ends of each row's edges, as indices into p.edges.
	head, next []int32
}

func newRegion(p *problem, pt *point) *region {
	g := &region{
		p: p, pt: pt, place: slices.Repeat([]int32{outside}, p.n), clusters: make([][]int32, p.n),
		head: slices.Repeat([]int32{-1}, p.n), next: make([]int32, len(p.edges)),
	}
	for end, i := range p.edges {
		g.next[end], g.head[i] = g.head[i], int32(end)
	}
	return g
}

// cluster returns the cluster of a row outside.
func (g *region) cluster(row int32) []int32 {
	if g.clusters[row] != nil {
		return g.clusters[row]
	}
	members := []int32{row}
	g.clusters[row] = members
	for k := 0; k < len(members); k++ {
		for end := g.head[members[k]]; end >= 0; end = g.next[end] {
			if j := g.p.edges[end^1]; g.clusters[j] == nil && g.p.fused(g.pt.z, int(end/2)) {
				members = append(members, j)
				g.clusters[j] = members
			}
		}
	}
	for _, i := range members {
		g.clusters[i] = members
	}
	return members
}

// grow adds the clusters that the seeds' shares of the gap would move most, until it has
// size rows. An edge resists a move of one end with the stiffness λw / ‖z_i − z_j‖, and a
// row with its curvature h, so a share fades by exp(−2 √(h / stiffness)) across an edge.
// A large cluster hardly moves, and is passed over unless it holds a seed.
func (g *region) grow(seeds []int32, size int) {
	z, shares := g.pt.z, g.pt.shares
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
		if seen[i] || g.place[i] == outside && !seed[i] && 2*len(g.cluster(i)) > size {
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
	for _, i := range g.cluster(row) {
		g.place[i], g.rows = int32(len(g.rows)), append(g.rows, i)
	}
}

// sharesOutside returns what the other rows had of the gap at the start.
func (g *region) sharesOutside() (sum float64) {
	for i, share := range g.pt.shares {
		if g.place[i] == outside {
			sum += share
		}
	}
	return sum
}

// extract returns the region's problem with the models outside pinned, and the point on it.
// For each of its edges, ends has the index in p.edges of the end that it starts from.
func (g *region) extract() (sub *problem, start *point, ends []int32) {
	p, d := g.p, g.p.d
	sub, start = &problem{Options: p.Options, n: len(g.rows), d: d}, new(point)
	var crossing []int32
	for _, i := range g.rows {
		sub.data, start.z = append(sub.data, at(p.data, i, d+1)...), append(start.z, at(g.pt.z, i, d)...)
		for end := g.head[i]; end >= 0; end = g.next[end] {
			if j := p.edges[end^1]; g.place[j] == outside {
				crossing, sub.pinned = append(crossing, end), append(sub.pinned, at(g.pt.z, j, d)...)
			} else if end%2 == 0 {
				ends = append(ends, end)
			}
		}
	}
	ends = append(ends, crossing...)
	sub.edges, sub.radius, start.u = make(edgeList, 2*len(ends)), make([]float64, len(ends)), make([]float64, len(ends)*d)
	for e, end := range ends {
		sub.edges[2*e], sub.edges[2*e+1], sub.radius[e] = g.place[p.edges[end]], g.place[p.edges[end^1]], p.radius[end/2]
		if sub.edges[2*e+1] == outside {
			sub.edges[2*e+1] = int32(sub.n)
		}
		floats.ScaleTo(at(start.u, e, d), float64(1-2*(end%2)), at(g.pt.u, end/2, d)) // a reversed edge has the opposite flow
	}
	start.z = append(start.z, make([]float64, (sub.nodes()-sub.n)*d)...)
	start.x = slices.Clone(start.z)
	return sub, start, ends
}

// insert undoes extract, for a point that has the same flows across the boundary.
func (g *region) insert(pt *point, freeEnds []int32) {
	d := g.p.d
	for k, i := range g.rows {
		copy(at(g.pt.z, i, d), at(pt.z, k, d))
	}
	for e, end := range freeEnds {
		copy(at(g.pt.u, end/2, d), at(pt.u, e, d))
	}
}

// holdFlows returns the problem in which the pinned edges are gone but their flows
// stay as they are in pt, and pt on it.
func (p *problem) holdFlows(pt *point) (*problem, *point) {
	edges, size := p.freeEdges(), p.n*p.d
	flows := edges.count() * p.d
	held := make([]float64, len(pt.z))
	kernel.AddFlows(held, pt.u[flows:], p.edges[len(edges):], p.d)
	sub := &problem{Options: p.Options, n: p.n, d: p.d, data: p.data, edges: edges, radius: p.radius[:edges.count()], held: held[:size]}
	return sub, &point{u: pt.u[:flows], z: pt.z[:size], x: pt.x[:size]}
}
