package main

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

func wideClusters(b *bench) (results []result) {
	in := b.moons(100_000)
	narrow := b.coldSolve(in, warmstart.Options{Lambda: 1}).seconds
	for _, lambda := range []float64{30, 300} {
		results = append(results, result{
			work:   fmt.Sprintf("%s, λ = %g, cold, beside λ = 1", in.name, lambda),
			figure: slowdown(b.coldSolve(in, warmstart.Options{Lambda: lambda}).seconds, narrow, "both certified to 1e-6"),
		})
	}
	return results
}

// maxNorm sums over a range of λ, since the two norms fuse the rows at different ones.
func maxNorm(b *bench) []result {
	const rows, dim = 400, 50
	in := b.newInput("blobs", farBlobs(rows, dim, 1), graph.Config{Dim: dim}, func(i int) string { return fmt.Sprint(i) })
	total := func(norm models.Norm) (seconds float64) {
		for lambda := 0.25; lambda <= 64; lambda *= 2 {
			seconds += b.coldSolve(in, warmstart.Options{Lambda: lambda, Norm: norm}).seconds
		}
		return seconds
	}
	return []result{{
		work:   "Blobs 400 × 50, cold, `norm: inf` beside `norm: 2`",
		figure: slowdown(total(models.NormInf), total(models.Norm2), "λ = 1/4, 1/2 … 64 in all"),
	}}
}
