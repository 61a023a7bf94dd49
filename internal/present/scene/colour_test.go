package scene

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestClustersOnShowNeverShareAColour(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var c Colouring
	var shown, ended []int
	var before map[int]string
	for id := 1; id < 600; id++ {
		shown = append(shown, id*len(Palette)) // ids that the palette alone would colour alike
		if at := rng.IntN(len(shown)); id%3 > 0 && len(shown) > 5 {
			ended = append(ended, shown[at])
			shown = slices.Delete(shown, at, at+1)
		}
		now, owner := c.Show(shown), map[string]int{}
		for id, colour := range WithPast(now, ended) {
			if other, taken := owner[colour]; taken {
				t.Fatalf("clusters %d and %d are both %s", id, other, colour)
			}
			owner[colour] = id
			if now[id] != "" && before[id] != "" && now[id] != before[id] {
				t.Fatalf("cluster %d went from %s to %s", id, before[id], now[id])
			}
		}
		before = now
	}
}

func TestAFleetIsDrawnWhereItsGroupsDiffer(t *testing.T) {
	m := &models.Model{
		Head:     models.Head{Columns: []string{"temp", "noise", "wind"}, Terms: []string{"level"}},
		Clusters: []models.Cluster{{ID: 1, Size: 2}, {ID: 13, Size: 2}},
		Rows: []models.Row{
			{ID: "a", Cluster: 1}, {ID: "b", Cluster: 1}, {ID: "c", Cluster: 13},
			{ID: "d", Cluster: 13, Reading: &models.Reading{Missing: []string{"wind"}}},
		},
	}
	r := &models.Readings{Columns: m.Columns, IDs: []string{"a", "b", "c", "d"}, Values: []float64{1, 90, 3, 1, -90, 3, 5, 80, 7, 5, -70, math.NaN()}}
	p := OfFleet(m, r).Points
	if p.XLabel != "temp" || p.YLabel != "wind" || p.Y[3] != 7 || len(p.Missing) != 1 || p.Colours[1] == p.Colours[13] {
		t.Errorf("%+v", p)
	}
}
