// Package multigrid solves Lx = b for the Laplacian L of a weighted graph, with masses
// added to its diagonal, in time and memory proportional to the edges. It runs conjugate
// gradients on a hierarchy of aggregated graphs (Notay and Vassilevski's K-cycle).
package multigrid

import "github.com/fusestream/fusestream/internal/numeric/team"

// strongShare is how heavy an edge must be, beside the heaviest at either end, to
// hold an aggregate together. Across lighter ones the solution can jump.
const strongShare = 0.25

const none = -1

// A Laplacian is a graph with its coarser graphs. It is not safe for concurrent use.
type Laplacian struct {
	// An edge within a block is stored once, at its higher end: node i has
	// links[start[i]:start[i+1]]. The others are crossing.
	blocks   blocks
	start    []int32
	links    []link
	crossing edgeList
	degree   []float64 // a node's mass, and the weight of its edges
	inverse  []float64 // of the degree, or 0

	aggregate []int32 // each node's place in coarse, or none if it has no edge
	coarse    *Laplacian

	solvers []*solver

	// Scratch, kept so that Set seldom allocates.
	mass     []float64
	heaviest []link
	between  []edgeList // the edges between aggregates, by block
}

// An edgeList has the nodes of each edge in pairs. Weight 0 is no edge.
type edgeList struct {
	ends    []int32
	weights []float32
}

func (l *edgeList) add(i, j int32, weight float32) {
	l.ends, l.weights = append(l.ends, i, j), append(l.weights, weight)
}

func (l *edgeList) reset() { l.ends, l.weights = l.ends[:0], l.weights[:0] }

type link struct {
	to     int32
	weight float32
}

// New returns the Laplacian of the edges whose nodes stand in pairs in ends. Weight 0
// is no edge. The graph need not be connected, and mass may be nil for none.
func New(workers *team.Team, nodes int, ends []int32, weights []float32, mass []float64) *Laplacian {
	l := new(Laplacian)
	l.Set(workers, nodes, ends, weights, mass)
	return l
}

// Set replaces the graph, and reuses the memory of the last.
func (l *Laplacian) Set(workers *team.Team, nodes int, ends []int32, weights []float32, mass []float64) {
	l.store(nodes, []edgeList{{ends, weights}})
	l.finish(workers, mass)
	for _, s := range l.solvers {
		s.fit(l, l.edges())
	}
}

// store sorts the edges into links and crossing ones.
func (l *Laplacian) store(nodes int, lists []edgeList) {
	l.blocks, l.start = newBlocks(nodes, lists), zeroed(l.start, nodes+2)
	l.crossing.reset()
	for _, list := range lists {
		for e, w := range list.weights {
			switch i, j := list.ends[2*e], list.ends[2*e+1]; {
			case !(w > 0):
			case l.blocks.apart(i, j):
				l.crossing.add(i, j, w)
			default:
				l.start[max(i, j)+2]++
			}
		}
	}
	l.allocate()
	for _, list := range lists {
		for e, w := range list.weights {
			if i, j := list.ends[2*e], list.ends[2*e+1]; w > 0 && !l.blocks.apart(i, j) {
				next := &l.start[max(i, j)+1]
				l.links[*next] = link{min(i, j), w}
				*next++
			}
		}
	}
}

// zeroed returns n zeros, in the old array if it is long enough.
func zeroed[T any](old []T, n int) []T {
	if cap(old) < n {
		return make([]T, n, n+n/16) // the next graph may be a little larger
	}
	clear(old[:n])
	return old[:n]
}

// allocate turns the counts in start[i+2] into the next free places, in start[i+1].
func (l *Laplacian) allocate() {
	for i := 1; i < len(l.start); i++ {
		l.start[i] += l.start[i-1]
	}
	last := len(l.start) - 1
	l.links, l.start = zeroed(l.links, int(l.start[last])), l.start[:last]
}

func (l *Laplacian) nodes() int { return len(l.start) - 1 }

func (l *Laplacian) edges() int { return len(l.links) + len(l.crossing.weights) }

func (l *Laplacian) row(i int) []link { return l.links[l.start[i]:l.start[i+1]] }

// finish sums the degrees, and builds the coarser graphs.
func (l *Laplacian) finish(workers *team.Team, mass []float64) {
	n := l.nodes()
	l.degree, l.inverse, l.heaviest = zeroed(l.degree, n), zeroed(l.inverse, n), zeroed(l.heaviest, n)
	copy(l.degree, mass)
	for e, w := range l.crossing.weights {
		i, j := l.crossing.ends[2*e], l.crossing.ends[2*e+1]
		l.count(i, link{j, w})
		l.count(j, link{i, w})
	}
	l.blocks.each(workers, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			for _, e := range l.row(i) {
				l.count(int32(i), e)
				l.count(e.to, link{int32(i), e.weight})
			}
		}
		for i := lo; i < hi; i++ {
			if d := l.degree[i]; d > 0 {
				l.inverse[i] = 1 / d
			}
		}
	})
	if l.edges() == 0 {
		l.coarse = nil
		return
	}
	l.coarsen(workers, l.findAggregates(), mass)
}

func (l *Laplacian) count(i int32, e link) {
	l.degree[i] += float64(e.weight)
	if e.weight > l.heaviest[i].weight {
		l.heaviest[i] = e
	}
}

// findAggregates groups each free node with its free strong neighbours, if it has two.
// The rest follow their heaviest edge. So the nodes at least halve. It returns the
// number of aggregates.
func (l *Laplacian) findAggregates() int {
	of, heaviest := zeroed(l.aggregate, l.nodes()), l.heaviest
	for i := range of {
		of[i] = none
	}
	var count int32
	var free []int32
	for i := len(of) - 1; i >= 0; i-- {
		if of[i] != none {
			continue
		}
		free = free[:0]
		for _, e := range l.row(i) {
			if of[e.to] == none && e.weight >= strongShare*max(heaviest[i].weight, heaviest[e.to].weight) {
				free = append(free, e.to)
			}
		}
		if len(free) >= 2 {
			for _, j := range append(free, int32(i)) {
				of[j] = count
			}
			count++
		}
	}
	for i, e := range heaviest {
		if of[i] != none || e.weight == 0 {
			continue
		}
		if of[e.to] == none {
			of[e.to] = count
			count++
		}
		of[i] = of[e.to]
	}
	l.aggregate = of
	return int(count)
}

// coarsen builds the graph of the aggregates, with parallel edges merged.
func (l *Laplacian) coarsen(workers *team.Team, aggregates int, mass []float64) {
	if l.coarse == nil {
		l.coarse = new(Laplacian)
	}
	for len(l.between) < l.blocks.count {
		l.between = append(l.between, edgeList{})
	}
	l.blocks.each(workers, func(block, lo, hi int) {
		list := l.between[block]
		if room := int(l.start[hi]-l.start[lo]) / 2; cap(list.weights) < room { // about so many leave their aggregates
			list = edgeList{make([]int32, 2*room), make([]float32, room)}
		}
		list.reset()
		for i := lo; i < hi; i++ {
			for _, e := range l.row(i) {
				if a, b := l.aggregate[i], l.aggregate[e.to]; a != b {
					list.add(a, b, e.weight)
				}
			}
		}
		l.between[block] = list
	})
	for e, w := range l.crossing.weights {
		if a, b := l.aggregate[l.crossing.ends[2*e]], l.aggregate[l.crossing.ends[2*e+1]]; a != b {
			l.between[0].add(a, b, w)
		}
	}
	c := l.coarse
	c.store(aggregates, l.between[:l.blocks.count])
	c.mass = zeroed(c.mass, aggregates)
	c.mergeParallel()
	for i, m := range mass {
		if a := l.aggregate[i]; a != none {
			c.mass[a] += m
		}
	}
	c.finish(workers, c.mass)
}

func (l *Laplacian) mergeParallel() {
	after := make([]int32, l.nodes()) // the place after the last link to each node
	var kept int32
	for i := range l.nodes() {
		row, first := l.row(i), kept
		l.start[i] = first
		for _, e := range row {
			if after[e.to] > first {
				l.links[after[e.to]-1].weight += e.weight
				continue
			}
			l.links[kept] = e
			kept++
			after[e.to] = kept
		}
	}
	l.start[l.nodes()] = kept
	l.links = l.links[:kept]
}
