package main

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// suiteStudy gives the mean adjusted Rand index over sets of Gagolewski's suite, beside
// that of the methods in its list of sets.
func suiteStudy(b *bench) [][]string {
	f := must(os.Open(dataFile("benchmark/peers.csv")))
	defer f.Close()
	peers := must(csv.NewReader(f).ReadAll())
	header := append([]string{"No settings", "`--clusters`"}, peers[0][1:]...)
	sums := make([]float64, len(header))
	for _, set := range peers[1:] {
		batch, labels := labelledSet(dataFile("benchmark/" + set[0] + ".csv.gz"))
		for column, k := range []int{0, slices.Max(labels)} {
			var want []string
			var got []int
			for i, r := range must(dataset.SolveBatch(b.ctx, models.Spec{Clusters: k}, nil, batch)).Rows {
				if labels[i] > 0 { // 0 marks noise
					want, got = append(want, strconv.Itoa(labels[i])), append(got, r.Cluster)
				}
			}
			sums[column] += synth.AdjustedRand(want, got)
		}
		for column, score := range set[1:] {
			sums[2+column] += must(strconv.ParseFloat(score, 64))
		}
	}
	var means []string
	for _, sum := range sums {
		means = append(means, fmt.Sprintf("%.2f", sum/float64(len(peers)-1)))
	}
	return [][]string{header, means}
}

// labelledSet reads a compressed table whose last column is a label.
func labelledSet(path string) (batch *delta.Batch, labels []int) {
	f := must(os.Open(path))
	defer f.Close()
	records := must(csv.NewReader(must(gzip.NewReader(f))).ReadAll())
	last := len(records[0]) - 1
	batch = &delta.Batch{Columns: records[0][:last], Len: len(records) - 1}
	for i, record := range records[1:] {
		batch.IDs, labels = append(batch.IDs, strconv.Itoa(i)), append(labels, must(strconv.Atoi(record[last])))
		for _, cell := range record[:last] {
			batch.Values = append(batch.Values, must(strconv.ParseFloat(cell, 64)))
		}
	}
	return batch, labels
}
