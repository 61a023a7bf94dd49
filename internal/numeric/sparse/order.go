package sparse

import (
	"context"
	"math"
	"slices"
)

// A graph lists the neighbours of each unknown.
type graph struct {
	start []int
	index []int32
}

func (g graph) neighbours(i int32) []int32 { return g.index[g.start[i]:g.start[i+1]] }

// symmetrise returns the graph of a lower triangle.
func symmetrise(start []int, index []int32) graph {
	n := len(start) - 1
	g := graph{start: make([]int, n+1)}
	pairs := func(visit func(i, j int32)) {
		for j := range int32(n) {
			for _, i := range index[start[j]:start[j+1]] {
				if i != j {
					visit(i, j)
					visit(j, i)
				}
			}
		}
	}
	pairs(func(i, _ int32) { g.start[i+1]++ })
	for i := range n {
		g.start[i+1] += g.start[i]
	}
	g.index = make([]int32, g.start[n])
	next := slices.Clone(g.start)
	pairs(func(i, j int32) {
		g.index[next[i]] = j
		next[i]++
	})
	return g
}

// leafSize is the size of a part that is not worth cutting.
const leafSize = 12

// A dissector orders a graph by nested dissection: it cuts a part along a level
// of a breadth-first search, puts the cut last, and goes on with what remains.
type dissector struct {
	graph
	seen  []int32 // the last search to reach each unknown; placed once it is ordered
	stamp int32
	queue []int32
	ends  []int // of each level in queue
}

const placed = math.MaxInt32

// dissect returns the unknowns in an order of elimination that makes little fill.
func dissect(ctx context.Context, g graph) ([]int32, error) {
	n := len(g.start) - 1
	d := dissector{graph: g, seen: make([]int32, n)}
	order := d.peel(make([]int32, 0, n))
	first := len(order)
	for i, s := range d.seen {
		if s != placed {
			order = append(order, int32(i))
		}
	}
	parts := d.components(nil, order[first:])
	for len(parts) > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		part := parts[len(parts)-1]
		parts = d.components(parts[:len(parts)-1], d.cut(part))
	}
	return order, nil
}

// peel appends the trees that hang from the graph, leaves first. They make no
// fill, and their levels would be poor cuts.
func (d *dissector) peel(order []int32) []int32 {
	degree := make([]int, len(d.seen))
	take := func(i int32) {
		if degree[i] <= 1 && d.seen[i] != placed {
			d.seen[i], order = placed, append(order, i)
		}
	}
	for i := range int32(len(degree)) {
		degree[i] = len(d.neighbours(i))
		take(i)
	}
	for k := 0; k < len(order); k++ {
		for _, i := range d.neighbours(order[k]) {
			degree[i]--
			take(i)
		}
	}
	return order
}

// search appends to the queue, level by level, all that root reaches.
func (d *dissector) search(root int32) {
	seen, stamp := d.seen, d.stamp
	at, queue := len(d.queue), append(d.queue, root)
	seen[root], d.ends = stamp, d.ends[:0]
	for at < len(queue) {
		end := len(queue)
		for ; at < end; at++ {
			for _, i := range d.neighbours(queue[at]) {
				if seen[i] < stamp {
					seen[i], queue = stamp, append(queue, i)
				}
			}
		}
		d.ends = append(d.ends, end)
	}
	d.queue = queue
}

// components rearranges part by connected component, each ending far from where
// it starts, and appends those worth cutting to parts.
func (d *dissector) components(parts [][]int32, part []int32) [][]int32 {
	d.stamp, d.queue = d.stamp+1, d.queue[:0]
	for _, i := range part {
		if from := len(d.queue); d.seen[i] < d.stamp {
			d.search(i)
			if len(d.queue)-from > leafSize {
				parts = append(parts, part[from:len(d.queue)])
			}
		}
	}
	copy(part, d.queue)
	return parts
}

// cut moves a separator to the end of a connected part, and returns the rest. It
// takes the level with the least size / (before × after), searching from both
// ends of the part.
func (d *dissector) cut(part []int32) []int32 {
	best, lo, hi := math.Inf(1), 0, len(part)
	root := part[len(part)-1]
	for range 2 {
		d.stamp, d.queue = d.stamp+1, d.queue[:0]
		d.search(root)
		root = d.queue[len(part)-1]
		better := false
		for l := 1; l < len(d.ends)-1; l++ {
			from, to := d.ends[l-1], d.ends[l]
			if cost := float64(to-from) / (float64(from) * float64(len(part)-to)); cost < best {
				best, lo, hi, better = cost, from, to, true
			}
		}
		if better {
			copy(part, d.queue)
		}
	}
	if math.IsInf(best, 1) { // all but a clique
		return nil
	}
	// Of that level, only those that touch the next are needed.
	d.stamp++
	for _, i := range part[hi:] {
		d.seen[i] = d.stamp
	}
	rest := len(part)
	for k := hi - 1; k >= lo; k-- {
		i := part[k]
		if slices.ContainsFunc(d.neighbours(i), func(j int32) bool { return d.seen[j] == d.stamp }) {
			rest--
			d.seen[i], part[k], part[rest] = placed, part[rest], i
		}
	}
	return part[:rest]
}
