package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/dev/synth"
	tables "github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// qualityStudy scores the automatic choices, and k-means, against published labels.
func qualityStudy(b *bench) [][]string {
	rows := [][]string{{"Data", "Rows × columns", "Classes", "No settings", "`--clusters`", "k-means"}}
	for _, name := range []string{"jain", "iris", "segment", "svmguide1_train", "mnist_test_pca10"} {
		path, spec := dataFile(name+".csv"), models.Spec{Ignore: []string{"label"}}
		batch, _, err := tables.ReadFile(path, spec)
		check(err)
		labels := lastColumn(path)
		k := len(slices.Compact(slices.Sorted(slices.Values(labels))))
		row := []string{name, fmt.Sprint(batch.Len, " × ", len(batch.Columns)), fmt.Sprint(k)}
		for _, spec.Clusters = range []int{0, k} {
			m := must(dataset.SolveBatch(b.ctx, spec, nil, batch))
			var clusters []int
			found, flagged := map[int]bool{}, 0
			for _, r := range m.Rows {
				clusters = append(clusters, r.Cluster)
				if r.Outlier {
					flagged++
				} else {
					found[r.Cluster] = true
				}
			}
			row = append(row, fmt.Sprintf("%.2f (%d + %d)", synth.AdjustedRand(labels, clusters), len(found), flagged))
		}
		points := slices.Collect(slices.Chunk(batch.Values, len(batch.Columns)))
		rows = append(rows, append(row, fmt.Sprintf("%.2f", synth.AdjustedRand(labels, kMeans(points, k)))))
	}
	return rows
}

func lastColumn(path string) (cells []string) {
	f := must(os.Open(path))
	defer f.Close()
	for _, record := range must(csv.NewReader(f).ReadAll())[1:] {
		cells = append(cells, record[len(record)-1])
	}
	return cells
}

// kMeans returns the best of ten runs of Lloyd's method from k-means++ seeds.
func kMeans(points [][]float64, k int) (best []int) {
	rng, least := rand.New(rand.NewPCG(1, 0)), math.Inf(1)
	for range 10 {
		centres := [][]float64{points[rng.IntN(len(points))]}
		for len(centres) < k {
			_, costs := nearest(points, centres)
			floats.CumSum(costs, costs)
			at, _ := slices.BinarySearch(costs, rng.Float64()*costs[len(costs)-1])
			centres = append(centres, points[at])
		}
		var last []int
		member, costs := nearest(points, centres)
		for !slices.Equal(member, last) {
			sizes := make([]float64, k)
			for i, c := range member {
				sizes[c]++
				if sizes[c] == 1 {
					centres[c] = slices.Clone(points[i])
				}
				for d, a := range points[i] {
					centres[c][d] += (a - centres[c][d]) / sizes[c]
				}
			}
			last = member
			member, costs = nearest(points, centres)
		}
		if cost := floats.Sum(costs); cost < least {
			best, least = member, cost
		}
	}
	return best
}

func nearest(points, centres [][]float64) (member []int, costs []float64) {
	member, costs = make([]int, len(points)), slices.Repeat([]float64{math.Inf(1)}, len(points))
	for i, p := range points {
		for c, centre := range centres {
			var square float64
			for d, a := range p {
				square += (a - centre[d]) * (a - centre[d])
			}
			if square < costs[i] {
				member[i], costs[i] = c, square
			}
		}
	}
	return member, costs
}
