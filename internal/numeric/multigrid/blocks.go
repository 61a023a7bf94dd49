package multigrid

import "github.com/fusestream/fusestream/internal/numeric/team"

const (
	maxBlocks     = 8    // with more, what one core does alone is most of the time
	blockNodes    = 4096 // with fewer, handing out the work costs more than doing it
	crossingShare = 16   // at most one edge in so many may cross: one core does those, and they smooth less
)

// blocks cuts the nodes into equal ranges that are swept at the same time. Their number
// follows from the graph alone, so the result does not depend on the cores.
type blocks struct {
	nodes, count int
	scale        uint64 // node i is in block ⌊i × scale / 2³²⌋
}

// newBlocks returns as many blocks as pay, judged by a sample of the edges.
func newBlocks(nodes int, lists []edgeList) blocks {
	const samples = 256 // of each list
	for count := maxBlocks; count > 1; count /= 2 {
		if nodes < count*blockNodes {
			continue
		}
		b, seen, crossing := blocks{nodes, count, uint64(count) << 32 / uint64(nodes)}, 0, 0
		for _, list := range lists {
			for e := 0; e < len(list.weights); e += 1 + len(list.weights)/samples {
				if seen++; b.apart(list.ends[2*e], list.ends[2*e+1]) {
					crossing++
				}
			}
		}
		if crossing*crossingShare <= seen {
			return b
		}
	}
	return blocks{nodes: nodes, count: 1}
}

// apart reports whether two nodes are in different blocks.
func (b blocks) apart(i, j int32) bool { return uint64(i)*b.scale>>32 != uint64(j)*b.scale>>32 }

// first returns a block's first node.
func (b blocks) first(block int) int {
	switch block {
	case 0:
		return 0
	case b.count:
		return b.nodes
	}
	return min(int((uint64(block)<<32+b.scale-1)/b.scale), b.nodes)
}

// each calls body with the nodes lo … hi−1 of every block.
func (b blocks) each(workers *team.Team, body func(block, lo, hi int)) {
	workers.Run(b.count, func(block int) { body(block, b.first(block), b.first(block+1)) })
}

// sum adds up body's results in the order of the blocks.
func (b blocks) sum(workers *team.Team, body func(lo, hi int) float64) (total float64) {
	if b.count == 1 {
		return body(0, b.nodes)
	}
	var sums [maxBlocks]float64
	b.each(workers, func(block, lo, hi int) { sums[block] = body(lo, hi) })
	for _, sum := range sums {
		total += sum
	}
	return total
}
