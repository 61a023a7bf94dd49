package main

import (
	"fmt"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/internal/dev/synth"
	"github.com/fusestream/fusestream/models"
)

// farBlobs returns rows in ten Gaussian groups of σ = 1, whose centres have σ = spread.
func farBlobs(rows, dim int, spread float64) []float64 {
	const groups = 10
	rng := rand.New(rand.NewPCG(4, 0))
	centres, points := make([]float64, groups*dim), make([]float64, rows*dim)
	for k := range centres {
		centres[k] = spread * rng.NormFloat64()
	}
	for k := range points {
		points[k] = centres[k%len(centres)] + rng.NormFloat64()
	}
	return points
}

// timeSolve times the whole process of `streamer solve`.
func (b *bench) timeSolve(file string, flags ...string) float64 {
	streamer := b.streamer()
	return medianRun(func() []answer {
		began := time.Now()
		b.execute(streamer, append([]string{"solve", file}, flags...)...)
		return []answer{{seconds: time.Since(began).Seconds()}}
	})[0].seconds
}

func noSetting(b *bench) (results []result) {
	for _, in := range []input{
		{name: "moons 100k", dim: 2, points: synth.Moons(100_000, 1)},
		{name: "blobs 100k × 8", dim: 8, points: farBlobs(100_000, 8, 10)},
		{name: "blobs 20k × 64", dim: 64, points: farBlobs(20_000, 64, 10)},
	} {
		file := b.writeTable(in.points, in.dim)
		results = append(results, result{
			work:   fmt.Sprintf("`streamer solve` on %s, no setting, beside `--lambda 1`", in.name),
			figure: slowdown(b.timeSolve(file), b.timeSolve(file, "--lambda=1"), "the whole process"),
		})
	}
	return results
}

func noSettingAtScale(b *bench) []result {
	small := b.timeSolve(b.writeTable(synth.Moons(100_000, 1), 2))
	file, began := b.writeTable(synth.Moons(1_000_000, 1), 2), time.Now()
	state := b.execute(b.streamer(), "solve", file)
	large := time.Since(began).Seconds()
	return []result{{
		work:   "`streamer solve` on moons 1M, no setting, beside 100k",
		figure: slowdown(large, small, fmt.Sprintf("%.2f GB resident at most", must(peakBytes(state))/1e9)),
	}}
}

// An updateStream is small updates on the moons.
type updateStream struct {
	rows int
	spec models.Spec
}

// compareUpdates returns the figure for the mean time of our updates beside theirs. The two
// take turns, since a shared machine's speed drifts from one second to the next.
func (b *bench) compareUpdates(ours, theirs updateStream) string {
	// Among wide clusters one update in tens costs as much as all the others, so a shorter
	// run would not give the mean. A turn is long enough to have the cache to itself.
	const turns, perTurn = 10, 100
	var times [2][]float64
	var steps [2]func() time.Duration
	for k, s := range [2]updateStream{ours, theirs} {
		f := newFleet(s.rows)
		d, _ := b.newLocal(s.spec, f.noiseless())
		steps[k] = func() time.Duration { return d.timeStep(f.smallChange()) }
	}
	for turn := range 2 * turns {
		for range perTurn {
			times[turn%2] = append(times[turn%2], steps[turn%2]().Seconds())
		}
	}
	return slowdown(stat.Mean(times[0], nil), stat.Mean(times[1], nil), updatesRemark(times[0]))
}

var noSettingUpdates = updateStream{100_000, models.Spec{Trigger: models.RuleAlways}}

func updatesWithNoSetting(b *bench) []result {
	fixed := updateStream{100_000, moonsSpec(1, false, models.RuleAlways)}
	return []result{{"10 rows of 100k moved, no setting, beside λ = 1 with `relink: false`", b.compareUpdates(noSettingUpdates, fixed)}}
}

func updatesWithNoSettingAtScale(b *bench) []result {
	large := updateStream{1_000_000, noSettingUpdates.spec}
	return []result{{"10 rows of 1M moved, no setting, beside 100k", b.compareUpdates(large, noSettingUpdates)}}
}
