package choose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// A survey holds what the rule needs to know of one level's clusters, strays left out.
type survey struct {
	level    int
	clusters []surveyed
	borders  []border
}

type surveyed struct {
	component int32
	size      float64
	born      float64 // the λ from which most of its rows were together; 0 if they are equal
	moments   moments
	bordered  bool
}

// A border lies between two clusters that an edge joins.
type border struct {
	a, b   int     // among the survey's clusters
	meet   float64 // the λ at which they merge
	valley float64 // how much sparser the rows are between them, in standard errors
}

// surveys returns a survey of each level that is grouped.
func (p *Path) surveys() (all []survey) {
	g, top := p.graph, len(p.Levels)-1
	component, of := make([]int32, len(g.nodes)), make([]int32, len(g.nodes))
	for i := range of {
		of[i] = int32(i)
	}
	copy(component, of)
	for _, level := range p.Levels[:top] {
		mapped(component, level.Parent)
	}
	own := g.principalMoments(unionfind.Partition{Of: component, Parts: len(p.Levels[top].Sizes)})
	edges := g.edges
	var heaviest [][]int32 // by level after the first: each cluster's largest child
	for k, level := range p.Levels {
		if k > 0 {
			below := p.Levels[k-1]
			mapped(of, below.Parent)
			edges = joinedEdges(edges, unionfind.Partition{Of: below.Parent, Parts: len(level.Sizes)})
			heaviest = append(heaviest, largestChildren(below.Sizes, below.Parent, len(level.Sizes)))
		}
		if !p.census[k].Grouped() {
			continue
		}
		s, parts := survey{level: k}, unionfind.Partition{Of: of, Parts: len(level.Sizes)}
		members, place := parts.Members(), slices.Repeat([]int{none}, parts.Parts)
		for c, size := range level.Sizes {
			if size < p.census[k].MinSize {
				continue
			}
			cluster := surveyed{component: component[members[c][0]], size: float64(size), born: p.birth(heaviest, int32(c))}
			for _, i := range members[c] {
				cluster.moments.add(&own[i])
			}
			place[c], s.clusters = len(s.clusters), append(s.clusters, cluster)
		}
		_, means := g.merged(parts)
		mean := func(c int32) []float64 { return means[int(c)*g.dim:][:g.dim] }
		for _, e := range facing(edges, place, mean) {
			a, b := place[e.From], place[e.To]
			valley := g.valley(members[e.From], members[e.To], mean(e.From), mean(e.To))
			s.borders = append(s.borders, border{a, b, p.meeting(k, e.From, e.To), valley})
			s.clusters[a].bordered, s.clusters[b].bordered = true, true
		}
		all = append(all, s)
	}
	return all
}

// facing returns the edges between clusters that have a place, less those that reach over
// a third: its mean is in the ball whose diameter joins theirs.
func facing(edges []models.Edge, place []int, mean func(int32) []float64) []models.Edge {
	edges = slices.DeleteFunc(slices.Clone(edges), func(e models.Edge) bool { return place[e.From] == none || place[e.To] == none })
	around := make([][]int32, len(place))
	for _, e := range edges {
		around[e.From], around[e.To] = append(around[e.From], e.To), append(around[e.To], e.From)
	}
	return slices.DeleteFunc(edges, func(e models.Edge) bool {
		a, b, others := mean(e.From), mean(e.To), around[e.From]
		if len(around[e.To]) < len(others) {
			others = around[e.To]
		}
		return slices.ContainsFunc(others, func(c int32) bool {
			var dot float64
			for k, v := range mean(c) {
				dot += (a[k] - v) * (b[k] - v)
			}
			return dot < 0
		})
	})
}

func largestChildren(sizes []int, parent []int32, parents int) []int32 {
	largest := slices.Repeat([]int32{none}, parents)
	for c, up := range parent {
		if largest[up] == none || sizes[c] > sizes[largest[up]] {
			largest[up] = int32(c)
		}
	}
	return largest
}

// birth returns the λ from which a clear majority of a cluster's rows were together. The
// cluster is of the level that heaviest leads up to.
func (p *Path) birth(heaviest [][]int32, c int32) float64 {
	const majority = 0.6 // so that the larger of two near halves does not pass for the whole
	level := len(heaviest)
	least := majority * float64(p.Levels[level].Sizes[c])
	for ; level > 0; level-- {
		child := heaviest[level-1][c]
		if float64(p.Levels[level-1].Sizes[child]) <= least {
			return p.Levels[level].Lambda
		}
		c = child
	}
	// A node of a coarsened graph was never put to the test of the path. One that is cut from
	// an even cloud outlasts its own first merges by about this much.
	const untested = 32
	return untested * p.graph.nodes[c].whole
}

// valley compares the density of two clusters' rows at the border with that at the
// sparser centre, along the line through their means. It returns the shortfall in
// standard errors.
func (g *Graph) valley(a, b []int32, from, to []float64) float64 {
	// The kernel's width, as a share of the distance: wider ones blur the valley, and
	// narrower ones count too few rows.
	const width = 1.0 / 7
	axis := floats.SubTo(make([]float64, g.dim), to, from)
	length := floats.Norm(axis, 2)
	if length == 0 {
		return 0
	}
	// Places are measured from 0 at one mean to 1 at the other.
	type mark struct{ at, variance, mass float64 }
	marks := make([]mark, 0, len(a)+len(b))
	var deviation, mass [2]float64
	for side, nodes := range [2][]int32{a, b} {
		for _, i := range nodes {
			n, at := g.nodes[i], 0.0
			for k, v := range g.mean(i) {
				at += (v - from[k]) / length * (axis[k] / length)
			}
			// A rounded reading is blurred by half a step, which hides the lattice.
			variance := (n.variance + g.step*g.step/4) / (length * length)
			marks = append(marks, mark{at, variance, n.mass})
			deviation[side] += n.mass * ((at-float64(side))*(at-float64(side)) + variance)
			mass[side] += n.mass
		}
	}
	for side := range deviation {
		deviation[side] = math.Sqrt(deviation[side] / mass[side])
	}
	count := func(at float64) (rows float64) {
		for _, m := range marks {
			variance := width*width + m.variance
			rows += m.mass * width / math.Sqrt(variance) * math.Exp(-(m.at-at)*(m.at-at)/(2*variance))
		}
		return rows
	}
	peak, dip := min(count(0), count(1)), count(deviation[0]/(deviation[0]+deviation[1]))
	// A Gaussian kernel's count has a variance of 1/√2 of its mean.
	return (peak - dip) / math.Sqrt((peak+dip)/math.Sqrt2)
}
