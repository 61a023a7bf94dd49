// Package multigrid solves Lx = b for the Laplacian L of a weighted graph, with masses
// added to its diagonal, in time and memory proportional to the edges. It runs conjugate
// gradients on a hierarchy of aggregated graphs (Notay and Vassilevski's K-cycle).
package multigrid

// strongShare is how heavy an edge must be, beside the heaviest at either end, to
// hold an aggregate together. Across lighter ones the solution can jump.
const strongShare = 0.25

const none = -1

// A Laplacian is a graph with its coarser graphs. It is not safe for concurrent use.
type Laplacian struct {
	// Each edge is stored once, at its higher end: node i has links[start[i]:start[i+1]].
	start   []int32
	links   []link
	degree  []float64 // a node's mass, and the weight of its edges
	inverse []float64 // of the degree, or 0

	aggregate []int32 // each node's place in coarse, or none if it has no edge
	coarse    *Laplacian

	solvers []*solver

	// Scratch, kept so that Set seldom allocates.
	mass     []float64
	heaviest []link
}

type link struct {
	to     int32
	weight float32
}

// New returns the Laplacian of the edges whose nodes stand in pairs in ends. Weight 0
// is no edge. The graph need not be connected, and mass may be nil for none.
func New(nodes int, ends []int32, weights []float32, mass []float64) *Laplacian {
	l := new(Laplacian)
	l.Set(nodes, ends, weights, mass)
	return l
}

// Set replaces the graph, and reuses the memory of the last.
func (l *Laplacian) Set(nodes int, ends []int32, weights []float32, mass []float64) {
	l.start = zeroed(l.start, nodes+2)
	for e, w := range weights {
		if w > 0 {
			l.start[max(ends[2*e], ends[2*e+1])+2]++
		}
	}
	l.allocate()
	for e, w := range weights {
		if w > 0 {
			l.add(ends[2*e], ends[2*e+1], w)
		}
	}
	l.finish(mass)
	for _, s := range l.solvers {
		s.fit(l, len(l.links))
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

// allocate turns the counts in start[i+2] into places for add, in start[i+1].
func (l *Laplacian) allocate() {
	for i := 1; i < len(l.start); i++ {
		l.start[i] += l.start[i-1]
	}
	last := len(l.start) - 1
	l.links, l.start = zeroed(l.links, int(l.start[last])), l.start[:last]
}

func (l *Laplacian) add(i, j int32, weight float32) {
	next := &l.start[max(i, j)+1]
	l.links[*next] = link{min(i, j), weight}
	*next++
}

func (l *Laplacian) nodes() int { return len(l.start) - 1 }

func (l *Laplacian) row(i int) []link { return l.links[l.start[i]:l.start[i+1]] }

// finish sums the degrees, and builds the coarser graphs.
func (l *Laplacian) finish(mass []float64) {
	n := l.nodes()
	l.degree, l.inverse, l.heaviest = zeroed(l.degree, n), zeroed(l.inverse, n), zeroed(l.heaviest, n)
	copy(l.degree, mass)
	heaviest := l.heaviest
	for i := range n {
		for _, e := range l.row(i) {
			l.degree[i] += float64(e.weight)
			l.degree[e.to] += float64(e.weight)
			if e.weight > heaviest[i].weight {
				heaviest[i] = e
			}
			if e.weight > heaviest[e.to].weight {
				heaviest[e.to] = link{int32(i), e.weight}
			}
		}
	}
	for i, d := range l.degree {
		if d > 0 {
			l.inverse[i] = 1 / d
		}
	}
	if len(l.links) == 0 {
		l.coarse = nil
		return
	}
	l.coarsen(l.findAggregates(), mass)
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
func (l *Laplacian) coarsen(aggregates int, mass []float64) {
	if l.coarse == nil {
		l.coarse = new(Laplacian)
	}
	c := l.coarse
	c.start, c.mass = zeroed(c.start, aggregates+2), zeroed(c.mass, aggregates)
	for i, a := range l.aggregate {
		for _, e := range l.row(i) {
			if b := l.aggregate[e.to]; a != b {
				c.start[max(a, b)+2]++
			}
		}
	}
	c.allocate()
	for i, a := range l.aggregate {
		for _, e := range l.row(i) {
			if b := l.aggregate[e.to]; a != b {
				c.add(a, b, e.weight)
			}
		}
	}
	c.mergeParallel()
	for i, m := range mass {
		if a := l.aggregate[i]; a != none {
			c.mass[a] += m
		}
	}
	c.finish(c.mass)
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
