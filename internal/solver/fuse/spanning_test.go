package fuse

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// The twin is the definition: at any width, the forest's edges that are half as wide
// join all that the graph's do.
func TestWidestForestJoinsWhatWideEdgesDo(t *testing.T) {
	workers := team.Start(2)
	defer workers.Stop()
	p, rng := strip(2, models.Norm2, 1, 0), rand.New(rand.NewPCG(7, 8))
	slack := make([]float32, p.Edges())
	for e := range slack {
		if rng.IntN(5) > 0 {
			slack[e] = float32(math.Exp(-10 * rng.Float64()))
		}
	}
	forest, parts := p.widestForest(workers, slack)
	if len(forest) != p.Nodes()-parts.Parts {
		t.Fatalf("%d branches for %d nodes in %d parts", len(forest), p.Nodes(), parts.Parts)
	}
	done := make([]bool, p.Nodes())
	for _, b := range forest {
		if done[b.parent] || done[b.child] || p.Ends[b.end] != b.child || p.Ends[b.end^1] != b.parent || slack[b.edge()] == 0 {
			t.Fatalf("branch %+v is out of order, or no edge with slack", b)
		}
		done[b.child] = true
	}
	for width := ampleSlack(slack); width > 1e-6; width /= 3 {
		joined := unionfind.New(p.Nodes())
		for _, b := range forest {
			if slack[b.edge()] >= width/2 {
				joined.Union(b.child, b.parent)
			}
		}
		for e, s := range slack {
			if i, j := p.Edge(int32(e)); s >= width && joined.Find(i) != joined.Find(j) {
				t.Fatalf("the ends of an edge of slack %g are joined only by narrower ones than %g", s, width/2)
			}
		}
	}
	if alone, _ := p.widestForest(nil, slack); !slices.Equal(alone, forest) {
		t.Error("the forest depends on the number of cores")
	}
}
