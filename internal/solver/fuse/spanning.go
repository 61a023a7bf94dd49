package fuse

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
)

// A branch is an edge of a rooted forest. end is its child's end, as an index into Ends.
type branch struct{ child, parent, end int32 }

func (b branch) edge() int32 { return b.end / 2 }

// sign is that of a flow from child to parent.
func (b branch) sign() float64 { return float64(1 - 2*(b.end&1)) }

// A forestBuilder takes each edge offered that joins two of its trees.
type forestBuilder struct {
	ends  []int32
	trees unionfind.Forest
	nodes []forestNode
}

// A forestNode holds the exclusive or of its ends and of its neighbours in the forest.
// Once it is a leaf, those are its only end and its parent.
type forestNode struct{ degree, end, neighbour int32 }

func (p *Problem) newForestBuilder() forestBuilder {
	return forestBuilder{p.Ends, unionfind.New(p.Nodes()), make([]forestNode, p.Nodes())}
}

func (f *forestBuilder) offer(e int32) {
	i, j := f.ends[2*e], f.ends[2*e+1]
	if a, b := f.trees.Find(i), f.trees.Find(j); a != b {
		f.trees.Union(a, b)
		f.nodes[i].link(+1, 2*e, j)
		f.nodes[j].link(+1, 2*e+1, i)
	}
}

func (n *forestNode) link(change, end, neighbour int32) {
	n.degree, n.end, n.neighbour = n.degree+change, n.end^end, n.neighbour^neighbour
}

// finish returns the branches, children before their parents, and the trees.
func (f *forestBuilder) finish() ([]branch, Partition) {
	forest := make([]branch, 0, len(f.nodes))
	for i := range int32(len(f.nodes)) {
		for f.nodes[i].degree == 1 {
			leaf := &f.nodes[i]
			forest, leaf.degree = append(forest, branch{i, leaf.neighbour, leaf.end}), 0
			f.nodes[leaf.neighbour].link(-1, leaf.end^1, i)
			i = leaf.neighbour
		}
	}
	return forest, f.trees.Partition()
}

// spanningForest returns a spanning forest of the edges that are not switched off.
func (p *Problem) spanningForest() []branch {
	f := p.newForestBuilder()
	for _, e := range p.live() {
		f.offer(e)
	}
	forest, _ := f.finish()
	return forest
}

// widestForest returns a spanning forest of the edges with slack, and the parts that it
// spans. Its narrowest edge between any two nodes is as wide as can be, to within a factor
// of two, or else in the wider half of all. Those are taken as they come, which joins most
// nodes in one pass, and only the edges that are still of use are sorted.
func (p *Problem) widestForest(workers *team.Team, slack []float32) ([]branch, Partition) {
	f, ample := p.newForestBuilder(), ampleSlack(slack)
	p.walk(workers, nil, func(s *segment) {
		for e := int32(s.lo); e < int32(s.hi); e++ {
			if slack[e] >= ample {
				f.offer(e)
			}
		}
	}).run()

	f.trees.Flatten()
	narrow := slices.DeleteFunc(p.cutEdges(workers, f.trees), func(e int32) bool { return slack[e] == 0 })
	for _, e := range widestFirst(narrow, slack) {
		f.offer(e)
	}
	return f.finish()
}

// ampleSlack estimates the median slack. Half of the edges join nearly all the nodes where
// rows are dense, and with more, long paths would often hold a narrow one.
func ampleSlack(slack []float32) float32 {
	const samples = 128
	sample := make([]float32, 0, samples)
	for e := 0; e < len(slack); e += 1 + len(slack)/samples {
		if slack[e] > 0 {
			sample = append(sample, slack[e])
		}
	}
	if len(sample) == 0 {
		return math.MaxFloat32
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}

// widestFirst sorts edges by the binary exponent of their slack.
func widestFirst(edges []int32, slack []float32) []int32 {
	const exponents = 1 << 8
	rank := func(e int32) uint32 { return exponents - 1 - math.Float32bits(slack[e])>>23 }
	var next [exponents + 1]int32
	for _, e := range edges {
		next[rank(e)+1]++
	}
	for k := range exponents {
		next[k+1] += next[k]
	}
	sorted := make([]int32, len(edges))
	for _, e := range edges {
		sorted[next[rank(e)]] = e
		next[rank(e)]++
	}
	return sorted
}
