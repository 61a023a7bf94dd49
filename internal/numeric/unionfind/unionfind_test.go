package unionfind

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPartitionMatchesRelabelling(t *testing.T) {
	const n = 40
	rng := rand.New(rand.NewPCG(1, 1))
	for edges := range 2 * n {
		f, first := New(n), []int32(New(n))
		for range edges {
			i, j := rng.Int32N(n), rng.Int32N(n)
			f.Union(i, j)
			keep, drop := min(first[i], first[j]), max(first[i], first[j])
			for k := range first {
				if first[k] == drop {
					first[k] = keep
				}
			}
		}
		p := f.Partition()
		members, firsts := p.Members(), slices.Compact(slices.Sorted(slices.Values(first)))
		for i, part := range p.Of {
			if p.Parts != len(firsts) || firsts[part] != first[i] || !slices.Contains(members[part], int32(i)) {
				t.Fatalf("%d edges: parts %v, want those of %v", edges, p.Of, first)
			}
		}
	}
}
