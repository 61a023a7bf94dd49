package dataset

import (
	"math"
	"math/big"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// checkMeans compares each mean with one worked out in fractions.
func checkMeans(t *testing.T, m *models.Model, p points) {
	t.Helper()
	for _, c := range m.Clusters {
		for column := range 2 {
			sum := new(big.Rat)
			for _, row := range m.Rows {
				if row.Cluster == c.ID {
					sum.Add(sum, new(big.Rat).SetFloat64(p[row.ID][column]))
				}
			}
			want, _ := sum.Quo(sum, big.NewRat(int64(c.Size), 1)).Float64()
			if len(c.Mean) != 2 || c.Mean[column] != want && c.Mean[column] != math.Nextafter(want, c.Mean[column]) {
				t.Fatalf("version %d: cluster %d has the mean %v, want %v in column %d", m.Version, c.ID, c.Mean, want, column)
			}
		}
	}
}

func TestMeansFollowTheRows(t *testing.T) {
	for i, spec := range []models.Spec{{}, {Lambda: new(0.15), K: 4}, {Lambda: new(2.0), Scale: models.ScaleStandard}, {Lambda: new(0.5), Beta: 0.05}} {
		t.Run(asJSON(spec), func(t *testing.T) {
			rng, s := seeded(i), newStream(t, spec)
			p := blobs(rng, 60, [2]float64{0, 0}, [2]float64{4, 0}, [2]float64{1, 6})
			s.publish(p.json())
			for step := range 60 {
				before, message := s.checkpoint(), mutate(rng, p)
				u := s.publish(message)
				checkMeans(t, s.Model(), p)
				want := asJSON(s.Model())
				switch step % 20 {
				case 9:
					s.restore(s.checkpoint())
				case 19:
					s.restore(before)
					if err := s.Ingest(s.seq, s.now, []byte(message), ""); err != nil {
						t.Fatal(err)
					}
					if err := s.Adopt(u); err != nil {
						t.Fatal(err)
					}
				}
				if got := asJSON(s.Model()); got != want {
					t.Fatalf("step %d: restored as\n%s\nwant\n%s", step, got, want)
				}
			}
		})
	}
}
