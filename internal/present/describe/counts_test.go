package describe

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestTallyMatchesARecount(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var got tally
	held := map[int]models.Cluster{}
	for step := range 500 {
		c := models.Cluster{ID: 1 + rng.IntN(8), Size: 1 + rng.IntN(9), Outlier: rng.IntN(2) == 0}
		u := &models.Update{Reset: rng.IntN(50) == 0, RemovedClusters: []int{1 + rng.IntN(8)}, Clusters: []models.Cluster{c}}
		if u.Reset {
			clear(held)
		}
		delete(held, u.RemovedClusters[0])
		held[c.ID] = c
		got.apply(u)

		var clusters, outliers, rows int
		for _, c := range held {
			rows += c.Size
			if c.Outlier {
				outliers += c.Size
			} else {
				clusters++
			}
		}
		for _, counts := range []Counts{got.Counts, CountsOf(&models.Model{Clusters: slices.Collect(maps.Values(held))})} {
			if counts.Clusters != clusters || counts.Outliers != outliers || counts.Rows != rows {
				t.Fatalf("step %d: %+v of %v", step, counts, held)
			}
		}
	}
}
