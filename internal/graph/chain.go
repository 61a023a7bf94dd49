package graph

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fusestream/fusestream/internal/graph/knn"
)

// chain joins each row to the next in the natural order of ids: numbers first,
// by value, then text, in which runs of digits count as numbers.
type chain struct {
	sorted []int32
	keys   []chainKey // by slot
}

type chainKey struct {
	id     string
	number float64 // +Inf for text
}

func (c *chain) accept(string) error { return nil }

func (c *chain) compare(i, j int32) int {
	a, b := &c.keys[i], &c.keys[j]
	if a.number != b.number {
		return cmp.Compare(a.number, b.number)
	}
	if i == j {
		return 0
	}
	return cmp.Or(compareRuns(a.id, b.id), strings.Compare(a.id, b.id))
}

// compareRuns compares bytewise, but for runs of digits, which go by value.
func compareRuns(a, b string) int {
	const digits = "0123456789"
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, digits), strings.TrimLeft(b, digits)
		runA, runB := a[:len(a)-len(restA)], b[:len(b)-len(restB)]
		if runA == "" || runB == "" {
			runA, runB, restA, restB = a[:1], b[:1], a[1:], b[1:]
		} else {
			runA, runB = strings.TrimLeft(runA, "0"), strings.TrimLeft(runB, "0")
		}
		if c := cmp.Or(cmp.Compare(len(runA), len(runB)), strings.Compare(runA, runB)); c != 0 {
			return c
		}
		a, b = restA, restB
	}
	return cmp.Compare(len(a), len(b))
}

func (c *chain) find(slot int32) int {
	at, _ := slices.BinarySearchFunc(c.sorted, slot, c.compare)
	return at
}

// update moves each stretch of the order once for all removals and once for
// all additions. Rows added at the end move nothing.
func (c *chain) update(gone, come []int32, ids []string) {
	holes := make([]int, len(gone), len(gone)+1)
	for i, s := range gone {
		holes[i] = c.find(s)
	}
	slices.Sort(holes)
	holes = append(holes, len(c.sorted))
	for i := range gone {
		copy(c.sorted[holes[i]-i:], c.sorted[holes[i]+1:holes[i+1]])
	}
	c.sorted = c.sorted[:len(c.sorted)-len(gone)]

	c.keys = knn.Padded(c.keys, len(ids))
	for _, s := range come {
		v, err := strconv.ParseFloat(ids[s], 64)
		if err != nil || math.IsNaN(v) {
			v = math.Inf(1)
		}
		c.keys[s] = chainKey{ids[s], v}
	}
	come = slices.Clone(come)
	slices.SortFunc(come, c.compare)
	merged := knn.Padded(c.sorted, len(c.sorted)+len(come))
	for i, s := range slices.Backward(come) {
		at := c.find(s)
		copy(merged[at+i+1:], c.sorted[at:])
		merged[at+i], c.sorted = s, c.sorted[:at]
	}
	c.sorted = merged
}

func (c *chain) appendArcs(dst []arc, slot int32) []arc {
	at := c.find(slot)
	if at > 0 {
		dst = append(dst, arc{to: c.sorted[at-1], factor: 1})
	}
	if at+1 < len(c.sorted) {
		dst = append(dst, arc{to: c.sorted[at+1], factor: 1})
	}
	return dst
}

func (c *chain) order() []int32 { return slices.Clone(c.sorted) }
