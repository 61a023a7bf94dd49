package graph

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// edgeMap is a Sink that keeps what it is sent.
type edgeMap map[pair]float64

func (m edgeMap) SetEdge(i, j int, w float64) {
	m[pairOf(int32(i), int32(j))] = w
	if w == 0 {
		delete(m, pairOf(int32(i), int32(j)))
	}
}

func (m edgeMap) SetEdges(edges []models.Edge) {
	clear(m)
	for _, e := range edges {
		m.SetEdge(int(e.From), int(e.To), e.Weight)
	}
}

func (edgeMap) SetOrder([]int32) {}

// byPoints sums the weights between each pair of points, a point's ties included.
func (m edgeMap) byPoints(at map[int32][2]float64) map[string]float64 {
	sums := map[string]float64{}
	for rows, w := range m {
		i, j := rows.ends()
		a, b := fmt.Sprint(at[i]), fmt.Sprint(at[j])
		sums[min(a, b)+max(a, b)] += w
	}
	return sums
}

// Whichever rows are the hubs, edits must leave the points joined as a new graph joins them.
func TestDistinctGraphFollowsEdits(t *testing.T) {
	for seed := range 8 {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		step, config := []float64{1, 0.3, 0.1, 1e-9}[seed%4], Config{Dim: 2, K: 4, Weights: models.WeightsTapered, Relink: true}
		g, _ := New(config)
		sink, at := edgeMap{}, map[int32][2]float64{}
		for round := range 60 {
			edits := 1 + rng.IntN(5)
			if round%30 == 0 {
				edits = 300
			}
			for range edits {
				row := rng.Int32N(200)
				if rng.IntN(4) == 0 {
					g.Remove(int(row))
					delete(at, row)
					maps.DeleteFunc(sink, func(p pair, _ float64) bool { i, j := p.ends(); return i == row || j == row })
					if rng.IntN(2) == 0 {
						continue
					}
				}
				p := [2]float64{step * math.Round(rng.NormFloat64()/step), step * math.Round(rng.NormFloat64()/step)}
				at[row] = [2]float64{snap(p[0]), snap(p[1])}
				g.Set(int(row), fmt.Sprint(row), p[:])
			}
			switch rng.IntN(15) {
			case 0:
				state, _ := g.MarshalBinary()
				g, _ = New(config)
				if err := g.UnmarshalBinary(state); err != nil {
					t.Fatal(err)
				}
			case 1:
				if _, _, err := g.Nearest(t.Context(), []float64{0, 0}, 4); err != nil {
					t.Fatal(err)
				}
			}
			twin, _ := New(config)
			for row, p := range at {
				twin.Set(int(row), fmt.Sprint(row), p[:])
			}
			anew := edgeMap{}
			if g.Flush(t.Context(), sink) != nil || twin.Flush(t.Context(), anew) != nil {
				t.Fatal("a flush failed")
			}
			if len(sink) != len(anew) || !maps.Equal(sink.byPoints(at), anew.byPoints(at)) {
				t.Fatalf("seed %d, round %d: %d edges, which differ from a new graph's %d", seed, round, len(sink), len(anew))
			}
		}
	}
}
