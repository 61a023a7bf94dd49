// Package frontier is the queue of a search that visits the nearest node first.
package frontier

import "container/heap"

// A Queue holds nodes by distance. Its zero value is empty.
type Queue struct{ entries entries }

// Len returns the number of entries.
func (q *Queue) Len() int { return len(q.entries) }

// Push adds a node, even if it is there already.
func (q *Queue) Push(node int32, distance float64) {
	q.entries = append(q.entries, entry{node, distance})
	heap.Fix(&q.entries, len(q.entries)-1)
}

// Pop removes the nearest entry.
func (q *Queue) Pop() (node int32, distance float64) {
	nearest := q.entries[0]
	heap.Pop(&q.entries)
	return nearest.node, nearest.distance
}

type entry struct {
	node     int32
	distance float64
}

// entries is a heap.Interface. The Queue moves the values itself, so that none is boxed.
type entries []entry

func (h *entries) Len() int           { return len(*h) }
func (h *entries) Less(i, j int) bool { return (*h)[i].distance < (*h)[j].distance }
func (h *entries) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *entries) Push(e any)         { *h = append(*h, e.(entry)) }

func (h *entries) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
