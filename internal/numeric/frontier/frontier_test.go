package frontier

import (
	"math/rand/v2"
	"testing"
)

func TestNodesLeaveNearestFirst(t *testing.T) {
	const nodes = 100
	var q Queue
	for _, n := range rand.New(rand.NewPCG(1, 2)).Perm(nodes) {
		q.Push(int32(n), float64(n)/2)
	}
	for want := range int32(nodes) {
		if n, distance := q.Pop(); n != want || distance != float64(want)/2 || q.Len() != nodes-1-int(want) {
			t.Fatalf("node %d at %g, want %d; %d are left", n, distance, want, q.Len())
		}
	}
}
