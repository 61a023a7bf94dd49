package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/models"
)

// bandwidth compares the sweep over edges of two columns with a plain copy, both
// on arrays too large for a cache.
func bandwidth(*bench) []result {
	const (
		nodes, matchings, ranges = 1024, 12, 2048
		edges                    = ranges * matchings * nodes / 2
		// An edge reads its ends, its weight and its flow, and writes its flow. The
		// rows of a range stay in the cache, and are not counted.
		bytesPerEdge = 8 + 8 + 16 + 16
	)
	rng := rand.New(rand.NewPCG(1, 0))
	s := &kernel.Sweep{
		Y: make([]float64, 2*nodes*ranges), U: make([]float64, 2*edges), Weight: make([]float64, edges),
		Ends: make([]int32, 0, 2*edges), Step: 0.3, Lambda: 0.5, Stride: 2, Ball: models.Norm2,
	}
	for _, values := range [][]float64{s.Y, s.Weight} {
		for i := range values {
			values[i] = rng.Float64()
		}
	}
	for m := range ranges * matchings {
		for _, i := range rng.Perm(nodes) {
			s.Ends = append(s.Ends, int32(m/matchings*nodes+i))
		}
	}
	sweep := bestSeconds(edges, func(lo, hi int) { s.Forward(lo, hi, hi) })
	spare := make([]float64, len(s.U))
	copied := bestSeconds(len(spare), func(lo, hi int) { copy(spare[lo:hi], s.U[lo:hi]) })
	ours, memory := edges*bytesPerEdge/sweep, float64(16*len(spare))/copied
	return []result{{
		work: "The edge sweep on two columns, beside the memory's bandwidth",
		figure: fmt.Sprintf("**%.0f%%**: %.1f GB/s against %.1f GB/s; %.2f ns an edge",
			100*ours/memory, ours/1e9, memory/1e9, sweep/edges*1e9),
	}}
}

// bestSeconds shares n items among the cores. Other work can only slow a run, so the best counts.
func bestSeconds(n int, work func(lo, hi int)) float64 {
	best, cores := math.Inf(1), runtime.GOMAXPROCS(0)
	for range 7 {
		var workers sync.WaitGroup
		began := time.Now()
		for c := range cores {
			workers.Go(func() { work(n/cores*c, n/cores*(c+1)) })
		}
		workers.Wait()
		best = min(best, time.Since(began).Seconds())
	}
	return best
}
