package knn

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// A cloud is the rows that an Index should hold.
type cloud struct {
	dim, k int
	ids    []string
	points []float64
	live   []bool
}

func newCloud(n, dim, k int, value func() float64) *cloud {
	c := &cloud{dim: dim, k: k}
	for s := range n {
		c.ids, c.live = append(c.ids, fmt.Sprint(s)), append(c.live, true)
		for range dim {
			c.points = append(c.points, value())
		}
	}
	return c
}

func (c *cloud) build(t *testing.T) *Index {
	x, err := Build(t.Context(), c.dim, c.k, c.ids, c.points, c.live)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func (c *cloud) bruteForce(slot int32) (list []int32) {
	d2 := make([]float64, len(c.live))
	for j := range int32(len(c.live)) {
		if !c.live[j] || j == slot {
			continue
		}
		d2[j] = Dist2(c.points[int(slot)*c.dim:][:c.dim], c.points[int(j)*c.dim:])
		at := len(list)
		for at > 0 && (d2[list[at-1]] > d2[j] || d2[list[at-1]] == d2[j] && c.ids[list[at-1]] > c.ids[j]) {
			at--
		}
		list = slices.Insert(list, at, j)[:min(c.k, len(list)+1)]
	}
	return list
}

func (n *node) depth() int {
	if n.left == nil {
		return 1
	}
	return 1 + max(n.left.depth(), n.right.depth())
}

func TestBuildEqualsBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{1, 2}, {4, 2}, {3000, 1}, {2 * forkRows, 2}, {2000, 10}, {700, 50}} {
		for _, value := range []func() float64{rng.NormFloat64, func() float64 { return 1e8 + float64(rng.IntN(3)) }} {
			c := newCloud(size[0], size[1], 10, value)
			x := c.build(t)
			for range 100 {
				s := rng.Int32N(int32(size[0]))
				if want := c.bruteForce(s); !slices.Equal(x.Neighbours(s), want) {
					t.Fatalf("%v: row %d has %v, want %v", size, s, x.Neighbours(s), want)
				}
			}
		}
	}
}

// The rows drift one way, so that leaves empty behind them and fill ahead.
func TestUpdatesEqualBuildAndKeepTheTreeShallow(t *testing.T) {
	const n = 2000
	for dim := 1; dim <= 3; dim++ {
		rng := rand.New(rand.NewPCG(2, uint64(dim)))
		c := newCloud(n, dim, 4, rng.Float64)
		x := c.build(t)
		for step := range 3 * n {
			s := step % n
			change := Change{Slot: int32(s)}
			if c.live[s] = rng.IntN(5) > 0; c.live[s] {
				change.ID, change.Point = c.ids[s], c.points[s*dim:][:dim]
				for i := range change.Point {
					change.Point[i] = float64(step/20 + rng.IntN(3))
				}
			}
			if x.Update([]Change{change}) == nil {
				x = c.build(t)
			}
			if step%500 != 499 {
				continue
			}
			want := c.build(t)
			for s := range int32(n) {
				if !slices.Equal(x.Neighbours(s), want.Neighbours(s)) || c.live[s] && x.Radius2(s) != want.Radius2(s) {
					t.Fatalf("step %d: row %d has %v at %v, want %v at %v", step, s, x.Neighbours(s), x.Radius2(s), want.Neighbours(s), want.Radius2(s))
				}
			}
			if got := x.root.depth(); got > 3*want.root.depth() {
				t.Fatalf("step %d: depth %d, against %d when built", step, got, want.root.depth())
			}
		}
	}
}

func TestChangesInAndNearACrowdStayLocal(t *testing.T) {
	x := newCloud(20000, 2, 10, func() float64 { return 1 }).build(t)
	for _, c := range []Change{{20000, "in", []float64{1, 1}}, {20001, "near", []float64{1, 2}}, {Slot: 5000}, {Slot: 20001}} {
		if past := x.Update([]Change{c}); past == nil || len(past.Touched) > 12 {
			t.Errorf("%v touched the whole crowd", c)
		}
	}
}

func TestBuildStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c := newCloud(100, 2, 3, rand.Float64)
	if _, err := Build(ctx, c.dim, c.k, c.ids, c.points, c.live); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
