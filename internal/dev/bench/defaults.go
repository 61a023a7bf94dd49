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

// meanUpdate returns the mean time of small updates on the moons, and a remark on the rest.
func (b *bench) meanUpdate(rows int, spec models.Spec) (mean float64, remark string) {
	f := newFleet(rows)
	d, _ := b.newLocal(spec, f.noiseless())
	// Among wide clusters one update in tens costs as much as all the others, so a
	// shorter run would not give the mean.
	times := make([]float64, 1000)
	for k := range times {
		times[k] = d.timeStep(f.smallChange()).Seconds()
	}
	return stat.Mean(times, nil), updatesRemark(times)
}

func updatesWithNoSetting(b *bench) []result {
	spec := models.Spec{Trigger: models.RuleAlways}
	fixed, _ := b.meanUpdate(100_000, moonsSpec(1, false, models.RuleAlways))
	small, remark := b.meanUpdate(100_000, spec)
	return []result{{"10 rows of 100k moved, no setting, beside λ = 1 with `relink: false`", slowdown(small, fixed, remark)}}
}

func updatesWithNoSettingAtScale(b *bench) []result {
	spec := models.Spec{Trigger: models.RuleAlways}
	small, _ := b.meanUpdate(100_000, spec)
	large, remark := b.meanUpdate(1_000_000, spec)
	return []result{{"10 rows of 1M moved, no setting, beside 100k", slowdown(large, small, remark)}}
}
