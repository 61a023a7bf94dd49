package main

import (
	tables "github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

func moonsPath(b *bench) []result {
	b.ccmm.require()
	return b.comparePath(b.moons(100_000))
}

func mnistPath(b *bench) []result {
	b.ccmm.require()
	return b.comparePath(b.mnist())
}

func (b *bench) mnist() *input {
	batch, _, err := tables.ReadFile(dataFile("mnist_test_pca10.csv"), models.Spec{Ignore: []string{"label"}})
	check(err)
	return b.knnInput("MNIST 10k × 10", batch.Values, len(batch.Columns))
}

func (b *bench) comparePath(in *input) []result {
	var lambdas []float64
	var steps []step
	for fifths := 5.0; fifths <= 50; fifths++ {
		lambdas, steps = append(lambdas, fifths/5), append(steps, step{lambda: fifths / 5})
	}
	work := in.name + ", path 1:0.2:10, each λ to CCMM's objective"
	return []result{b.matchPeer(work, in, steps, 0, b.runPeer(b.ccmm, in, lambdas...))}
}
