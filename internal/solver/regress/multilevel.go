package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/dense"
)

// multilevel is an aggregation preconditioner: the sum of a solve for each node by
// itself, and one for each group of strongly coupled nodes together. It does
// well on the graphs of many dimensions, whose factors would be dense.
type multilevel struct {
	current bool
	inverse []float64 // of each node's diagonal, without aaᵀ
	groups  [][]int32
	blocks  []dense.Triangle
	sum     []float64
}

// Each level's groups are joined by edges that may be levelRatio times weaker
// than those of the level before. The levels span five orders of magnitude.
const levels, levelRatio = 6, 8

func (t *multilevel) build(s *system) {
	d := s.d
	*t = multilevel{current: true, inverse: make([]float64, s.nodes()*d), sum: make([]float64, d)}
	strength, least := make([]float64, s.edges.count()), 0.0
	for e := range s.edges.count() {
		i, j := s.edges.ends(e)
		diagonal, rank := at(s.diagonal, e, d), at(s.rank, e, d)
		strength[e] = slices.Min(diagonal)
		least = max(least, 0.999*strength[e])
		for _, node := range [2]int32{i, j} {
			sum := at(t.inverse, node, d)
			for k, c := range diagonal {
				sum[k] += max(0, c-rank[k]*rank[k])
			}
		}
	}
	for k, sum := range t.inverse {
		_, gamma := s.own(k / d)
		t.inverse[k] = 1 / (sum + gamma)
	}
	sizes := slices.Repeat([]int{1}, s.nodes())
	for range levels {
		t.addLevel(s, sizes, func(e int) bool { return s.inside[e] || strength[e] > least })
		least /= levelRatio
	}
	for _, b := range t.blocks {
		b.FactorDefinite()
	}
}

// addLevel adds the components that have outgrown the groups so far, whose sizes
// it keeps by their first nodes.
func (t *multilevel) addLevel(s *system, sizes []int, joined func(e int) bool) {
	group := slices.Repeat([]int{-1}, s.nodes())
	for _, members := range s.freeEdges().components(s.nodes(), joined).Members() {
		if len(members) == sizes[members[0]] || (len(t.blocks)+1)*s.d*s.d > maxEntries {
			continue
		}
		sizes[members[0]] = len(members)
		b := dense.NewTriangle(s.d)
		for _, i := range members {
			s.addOwn(b, int(i))
			group[i] = len(t.groups)
		}
		t.groups, t.blocks = append(t.groups, members), append(t.blocks, b)
	}
	for e := range s.edges.count() {
		i, j := s.edges.ends(e)
		for _, g := range [2]int{group[i], group[j]} {
			if g >= 0 && group[i] != group[j] {
				s.addEdge(t.blocks[g], e)
			}
		}
	}
}

func (t *multilevel) precondition(s *system, out, r []float64) {
	if !t.current {
		t.build(s)
	}
	d := s.d
	floats.MulTo(out, t.inverse, r)
	for i := s.lossAt; i < s.nodes(); i++ {
		a, _ := s.own(i)
		o, inverse := at(out, i, d), at(t.inverse, i, d)
		weight := 1.0
		for k, ak := range a {
			weight += ak * ak * inverse[k]
		}
		along := dot(a, o) / weight
		for k, ak := range a {
			o[k] -= along * ak * inverse[k]
		}
	}
	for g, members := range t.groups {
		clear(t.sum)
		for _, i := range members {
			floats.Add(t.sum, at(r, i, d))
		}
		t.blocks[g].Solve(t.sum)
		for _, i := range members {
			floats.Add(at(out, i, d), t.sum)
		}
	}
}
