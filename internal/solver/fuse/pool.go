package fuse

import (
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
)

// poolViolators merges the ends of each edge that would be fused if it alone could change
// its flow, and then tries the edges beside it again. On a chain this is the pooling of
// adjacent violators: a heavy node takes in a whole run of light ones, where a sweep
// reaches only the next.
func (p *Problem) poolViolators() Partition {
	x, mass := make([]float64, len(p.A)), make([]float64, p.Nodes())
	p.Flow(nil, x)
	for k, a := range p.A {
		mass[k/p.Stride] = p.mass(int32(k / p.Stride))
		x[k] = a - p.A[k%p.Stride] - x[k]/mass[k/p.Stride]
	}
	// A list runs through the ends of each node's edges.
	head, next := slices.Repeat([]int32{-1}, p.Nodes()), make([]int32, len(p.Ends))
	for end, i := range p.Ends {
		next[end], head[i] = head[i], int32(end)
	}

	sets, best := unionfind.New(p.Nodes()), make([]float64, p.Stride)
	for todo := p.live(); len(todo) > 0; {
		e := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		i, j := p.Edge(e)
		a, b := sets.Find(i), sets.Find(j)
		if a == b {
			continue
		}
		// The flow that makes them equal: u + (x_a − x_b) m_a m_b / (m_a + m_b).
		xa, xb, share := p.At(x, a), p.At(x, b), mass[b]/(mass[a]+mass[b])
		for k, u := range p.At(p.U, e) {
			best[k] = u + (xa[k]-xb[k])*mass[a]*share
		}
		if !(p.Norm.Dual().Of(best) < p.Lambda*p.Weight[e]*surface) {
			continue
		}
		sets.Union(a, b)
		root := min(a, b)
		for k := range xa {
			p.At(x, root)[k] = xa[k] + share*(xb[k]-xa[k])
		}
		mass[root] = mass[a] + mass[b]
		// A node's edges come up again only once, so that a hub costs no more than its edges.
		for _, n := range [...]int32{i, j} {
			for ; head[n] >= 0; head[n] = next[head[n]] {
				todo = append(todo, head[n]/2)
			}
		}
	}
	return sets.Partition()
}
