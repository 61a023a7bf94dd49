package fuse

import (
	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
)

// A contraction is a problem whose nodes are the parts of a finer one. It is the
// finer problem restricted to points that are constant on each part.
type contraction struct {
	*Problem
	parts Partition
	cut   []int32 // the fine edges between parts
	into  []int32 // the coarse edge of each
}

// contract merges the nodes of each part, and then the parallel edges of the
// cut between parts. The merged edges carry the sum of their flows, so the small
// problem starts warm.
func (p *Problem) contract(workers *team.Team, parts Partition, cut []int32) *contraction {
	c := &contraction{Problem: p.Like(), parts: parts}
	c.mergeNodes(p)
	c.cut = p.byLowerPart(parts, cut)
	c.into = make([]int32, len(c.cut))

	// The cut comes sorted by its lower part, so a part's edges are found again
	// through one table.
	last := make([]int32, parts.Parts)
	start, current := int32(0), int32(-1)
	for k, e := range c.cut {
		i, j := p.Edge(e)
		a, b, sign := parts.Of[i], parts.Of[j], 1.0
		if a > b {
			a, b, sign = b, a, -1
		}
		if a != current {
			start, current = int32(c.Edges()), a
		}
		if last[b] <= start {
			c.AddEdge(a, b, 0, nil)
			last[b] = int32(c.Edges())
		}
		merged := last[b] - 1
		c.into[k] = merged
		c.Weight[merged] += p.Weight[e]
		sum := c.At(c.U, merged)
		for d, u := range p.At(p.U, e) {
			sum[d] += sign * u
		}
	}

	to := make([]int32, c.Edges())
	for e, old := range c.Arrange(workers) {
		to[old] = int32(e)
	}
	for k, old := range c.into {
		c.into[k] = to[old]
	}
	return c
}

func (c *contraction) mergeNodes(p *Problem) {
	c.A, c.Mass = make([]float64, c.parts.Parts*p.Stride), make([]float64, c.parts.Parts)
	for i, part := range c.parts.Of {
		m, mean := p.mass(int32(i)), c.At(c.A, part)
		c.Mass[part] += m
		share := m / c.Mass[part]
		for k, a := range p.At(p.A, int32(i)) {
			mean[k] += share * (a - mean[k])
		}
	}
}

// live returns the edges that are not switched off.
func (p *Problem) live() []int32 {
	edges := make([]int32, 0, p.Edges())
	for e, w := range p.Weight {
		if w > 0 {
			edges = append(edges, int32(e))
		}
	}
	return edges
}

// byLowerPart returns the edges sorted by the lower of their ends' parts.
func (p *Problem) byLowerPart(parts Partition, found []int32) []int32 {
	next := make([]int32, parts.Parts+1)
	for _, e := range found {
		i, j := p.Edge(e)
		next[min(parts.Of[i], parts.Of[j])+1]++
	}
	for k := range parts.Parts {
		next[k+1] += next[k]
	}
	cut := make([]int32, len(found))
	for _, e := range found {
		i, j := p.Edge(e)
		low := min(parts.Of[i], parts.Of[j])
		cut[next[low]] = e
		next[low]++
	}
	return cut
}

// liftPoint gives each fine node its part's vector.
func (c *contraction) liftPoint(fine, coarse []float64) {
	w := c.Stride
	for i, part := range c.parts.Of {
		for k := range w {
			fine[i*w+k] = coarse[int(part)*w+k]
		}
	}
}

// liftFlow shares each coarse flow among its fine edges by weight.
func (c *contraction) liftFlow(p *Problem) {
	for k, e := range c.cut {
		u, share := p.At(p.U, e), c.share(p, k)
		for d, flow := range c.At(c.U, c.into[k]) {
			u[d] = share * flow
		}
	}
}

// share returns the k-th cut edge's share of its coarse edge, negative if they point apart.
func (c *contraction) share(p *Problem, k int) float64 {
	e := c.cut[k]
	share := p.Weight[e] / c.Weight[c.into[k]]
	if i, j := p.Edge(e); c.parts.Of[i] > c.parts.Of[j] {
		return -share
	}
	return share
}

// Simplified returns p with its parallel edges merged, arranged for sweeping.
func (p *Problem) Simplified() *Problem {
	return p.contract(nil, unionfind.New(p.Nodes()).Partition(), p.live()).Problem
}
