package graph

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/models"
)

var allWeights = []models.Weights{models.WeightsLocal, models.WeightsGaussian, models.WeightsInverse, models.WeightsUniform}

func TestStreamEqualsBruteForce(t *testing.T) {
	for _, graph := range []models.Graph{models.GraphKNN, models.GraphGrid, models.GraphChain, models.GraphEdges} {
		for n, weights := range allWeights {
			for _, relink := range []bool{true, false} {
				t.Run(fmt.Sprint(graph, "/", weights, "/", relink), func(t *testing.T) {
					seeds := 3
					if graph == models.GraphKNN && relink {
						seeds = 9
					}
					for seed := range seeds {
						stream(t, Config{Graph: graph, Weights: weights, Relink: relink}, seed, rand.New(rand.NewPCG(uint64(seed), uint64(n))))
					}
				})
			}
		}
	}
}

func stream(t *testing.T, c Config, seed int, rng *rand.Rand) {
	c.Dim, c.K = []int{1, 2, 2, 5}[rng.IntN(4)], 1+rng.IntN(6)
	slots := []int{6, 40, 120}[rng.IntN(3)]
	if c.Graph != models.GraphKNN {
		slots = min(slots, 40)
	}
	anyID := func() int { return rng.IntN(slots + slots/2) }
	for range 3 * slots {
		c.Links = append(c.Links, models.Link{From: fmt.Sprint("n", anyID()), To: fmt.Sprint("n", anyID()), Weight: float64(rng.IntN(4))})
	}
	point := func() []float64 {
		p := make([]float64, c.Dim)
		crowd := rng.IntN(2) == 0
		for i := range p {
			switch {
			case seed%3 == 0:
				p[i] = float64(rng.IntN(5))
			case seed%3 == 1 || !crowd:
				p[i] = rng.NormFloat64()
			}
		}
		return p
	}
	w := newWorld(t, c)
	for round := range 30 {
		changes := 1 + rng.IntN(4)
		if round%15 == 2 {
			changes = 2 * slots
		}
		fresh := map[int]bool{}
		for range changes {
			slot := rng.IntN(slots)
			if w.points[slot] != nil && rng.IntN(3) == 0 {
				if w.remove(slot); rng.IntN(2) == 0 {
					continue
				}
			}
			if w.points[slot] == nil {
				w.ids[slot], fresh[slot] = w.freeID(anyID), true
			}
			w.set(slot, w.ids[slot], point()...)
			switch rng.IntN(20 * changes) {
			case 0:
				w.restart()
			case 1:
				_, _, err := w.b.Nearest(t.Context(), point(), 2)
				must(t, err)
			}
		}
		kept := maps.Clone(w.edges)
		w.flush()
		want, lists := w.twin()
		for k, weight := range want {
			i, j := k[0], k[1]
			attached := fresh[i] && slices.Contains(lists[i], j) || fresh[j] && slices.Contains(lists[j], i)
			switch {
			case c.Relink:
			case c.Graph == models.GraphKNN && attached:
				kept[k] = weight
			case kept[k] > 0:
				want[k] = kept[k]
			}
		}
		if c.Graph == models.GraphKNN && !c.Relink {
			want = kept
		}
		w.expect(want)
		if rng.IntN(10) == 0 {
			w.restart()
		}
	}
}

func TestNearestGivesTheWeightsOfANewRow(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		w := newWorld(t, Config{Graph: models.GraphKNN, Dim: 2, K: 3, Weights: allWeights[trial%2*(trial/2%4)], Relink: true})
		point := func() []float64 { return []float64{float64(rng.IntN(4)), float64(rng.IntN(3))} }
		n := 1 + rng.IntN(40)
		for s := range n {
			w.set(s, fmt.Sprint("n", s), point()...)
		}
		w.flush()
		p := point()
		slots, weights, err := w.b.Nearest(t.Context(), p, 3)
		must(t, err)
		w.ids[n], w.points[n] = "z", p
		edges, lists := w.twin()
		if len(slots) != len(lists[n]) {
			t.Fatalf("got %v, want %v", slots, lists[n])
		}
		for at, j := range lists[n] {
			if int(slots[at]) != j || weights[at] != edges[key(n, j)] {
				t.Fatalf("trial %d: got slot %d at %v, want %d at %v", trial, slots[at], weights[at], j, edges[key(n, j)])
			}
		}
	}
}
