package fuse

import (
	"math/bits"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/team"
)

// leafBytes is the working set of a leaf: it should stay in a core's own cache
// between a backward sweep and the forward one.
const leafBytes = 400 << 10

// A layout halves the range of nodes again and again, and gives each edge to
// the smallest range that holds both its ends. Sibling ranges share no node, so
// they are swept in parallel, and the result does not depend on how many cores
// there are.
type layout struct {
	// tree is a binary heap, rooted at 1. tree[0] is the root's parent: it holds
	// the nodes and edges appended since Arrange.
	tree         []segment
	nodes, edges int
}

// A segment is the edges lo … hi−1, of which those before mid come in blocks
// that share no node. A leaf also owns the nodes first … last−1.
type segment struct {
	lo, mid, hi int
	first, last int

	// Partial results of the current walk.
	objective, gap float64
	count          int
}

// Unarranged returns the number of edges appended since Arrange. They are swept by
// one core, without vector instructions.
func (p *Problem) Unarranged() int { return p.Edges() - p.layout.edges }

// Arrange sorts the edges for sweeping, and drops those of weight 0. It returns
// where each came from.
func (p *Problem) Arrange(workers *team.Team) (from []int32) {
	from = p.split()
	ends, weight, u := p.Ends, p.Weight, p.U
	// The room to spare lets edges be appended without copying all.
	m, room := len(from), len(from)+len(from)/32
	p.Ends, p.Weight, p.U = make([]int32, 2*m, 2*room), make([]float64, m, room), make([]float64, m*p.Stride, room*p.Stride)
	taken := make([]uint64, p.Nodes())
	p.walk(workers, nil, func(s *segment) {
		s.mid = s.lo + colour(from[s.lo:s.hi], ends, taken)
		w := p.Stride
		for e := s.lo; e < s.hi; e++ {
			old := int(from[e])
			p.Ends[2*e], p.Ends[2*e+1], p.Weight[e] = ends[2*old], ends[2*old+1], weight[old]
			for k := range w {
				p.U[e*w+k] = u[old*w+k]
			}
		}
	}).run()
	return from
}

// split builds the tree and returns the edges sorted by segment.
func (p *Problem) split() []int32 {
	n, m := p.Nodes(), p.Edges()
	leaves := 1
	for m*(16+16*p.Stride) > leaves*leafBytes && 4*leaves < n {
		leaves *= 2
	}
	tree := make([]segment, 2*leaves)
	tree[1].last = n
	for k := 1; k < leaves; k++ {
		s := &tree[k]
		half := (s.first + s.last) / 2
		tree[2*k].first, tree[2*k].last = s.first, half
		tree[2*k+1].first, tree[2*k+1].last = half, s.last
		s.first, s.last = 0, 0
	}
	leaf := make([]uint32, n)
	for k := leaves; k < 2*leaves; k++ {
		for i := tree[k].first; i < tree[k].last; i++ {
			leaf[i] = uint32(k)
		}
	}
	home := func(e int) uint32 {
		if p.Weight[e] == 0 {
			return 0
		}
		a, b := leaf[p.Ends[2*e]], leaf[p.Ends[2*e+1]]
		return a >> bits.Len32(a^b)
	}
	next := make([]int32, len(tree))
	for e := range m {
		next[home(e)]++
	}
	at := 0
	for k := len(tree) - 1; k > 0; k-- {
		tree[k].lo, tree[k].hi = at, at+int(next[k])
		next[k], at = int32(at), tree[k].hi
	}
	order := make([]int32, at)
	for e := range m {
		if k := home(e); k > 0 {
			order[next[k]] = int32(e)
			next[k]++
		}
	}
	p.layout = layout{tree: tree, nodes: n, edges: at}
	return order
}

// colour sorts edges into matchings, greedily, and returns how many lie in
// whole blocks. The rest come last. It leaves taken zero, as it finds it.
func colour(edges, ends []int32, taken []uint64) (blocked int) {
	const spare = 64 // no colour left, at a node of high degree
	var count, next [spare + 1]int
	colours := make([]uint8, len(edges))
	for k, e := range edges {
		i, j := ends[2*e], ends[2*e+1]
		c := bits.TrailingZeros64(^(taken[i] | taken[j]))
		taken[i] |= 1 << c
		taken[j] |= 1 << c
		colours[k] = uint8(c)
		count[c]++
	}
	count[spare] = 0
	for c := range count {
		count[c] -= count[c] % kernel.Block
		next[c] = blocked
		blocked += count[c]
	}
	sorted := make([]int32, len(edges))
	for k, e := range edges {
		taken[ends[2*e]], taken[ends[2*e+1]] = 0, 0
		c := colours[k]
		if count[c] > 0 {
			count[c]--
		} else {
			c = spare
		}
		sorted[next[c]] = e
		next[c]++
	}
	copy(edges, sorted)
	return blocked
}
