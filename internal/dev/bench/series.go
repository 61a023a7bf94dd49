package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/warmstart/trend"
)

// chirp returns a wave of rising frequency with two jumps, in noise of σ = 0.5.
func chirp(n int) *input {
	rng := rand.New(rand.NewPCG(1, 1))
	in := &input{name: "A series of " + count(n), dim: 1}
	for i := range n {
		phase := float64(i) / float64(n)
		in.points = append(in.points, 3*math.Sin(40*phase*phase)+math.Floor(3*phase)+0.5*rng.NormFloat64())
	}
	return in
}

func (b *bench) fitSeries(s *trend.Solver, t, y []float64, opt trend.Options) answer {
	res := must(s.Solve(b.ctx, t, y, opt))
	requireOptimal(res.Certificate)
	return answer{res.Effort.Seconds, res.Certificate.Objective}
}

func (b *bench) coldSeries(t, y []float64, opt trend.Options) answer {
	return medianRun(func() []answer {
		runtime.GC()
		return []answer{b.fitSeries(new(trend.Solver), t, y, opt)}
	})[0]
}

func seriesLevels(b *bench) (results []result) {
	b.proxtv.require()
	in := chirp(1_000_000)
	for _, lambda := range []float64{1, 100} {
		theirs, ours := b.runPeer(b.proxtv, in, lambda)[0], b.coldSeries(nil, in.points, trend.Options{Lambda: lambda})
		work := fmt.Sprintf("%s, order 0, λ = %g", in.name, lambda)
		results = append(results, result{work, speedup(ours.seconds, theirs.seconds, "ours is certified")})
	}
	return results
}

func seriesBesideGlmgen(b *bench) (results []result) {
	b.glmgen.require()
	in := chirp(100_000)
	for _, opt := range []trend.Options{{Order: 1, Lambda: 10}, {Order: 1, Lambda: 1e3}, {Order: 2, Lambda: 1e3}, {Order: 2, Lambda: 1e5}} {
		p := newPeer(b.glmgen.flag, "")
		p.command = append(slices.Clone(b.glmgen.command), strconv.Itoa(opt.Order))
		theirs, ours := b.runPeer(p, in, opt.Lambda)[0], b.coldSeries(nil, in.points, opt)
		work := fmt.Sprintf("%s, order %d, λ = %g, certified to 1e-6", in.name, opt.Order, opt.Lambda)
		results = append(results, result{work, againstPeer("glmgen", ours, theirs)})
	}
	return results
}

func seriesSlide(b *bench) (results []result) {
	const window, slides = 10_000, 1000
	y, t := chirp(window+slides).points, make([]float64, window+slides)
	for i := range t {
		t[i] = float64(i)
	}
	for _, opt := range []trend.Options{{Order: 1, Lambda: 10}, {Order: 1, Lambda: 250}, {Order: 2, Lambda: 100}, {Order: 2, Lambda: 5000}} {
		var s trend.Solver
		var warm float64
		b.fitSeries(&s, t[:window], y[:window], opt)
		for i := 1; i <= slides; i++ {
			warm += b.fitSeries(&s, t[i:][:window], y[i:][:window], opt).seconds / slides
		}
		work := fmt.Sprintf("One new reading in a window of %s, order %d, λ = %g", count(window), opt.Order, opt.Lambda)
		cold := b.coldSeries(t[slides:], y[slides:], opt).seconds
		results = append(results, result{work, speedup(warm, cold, "the mean of 1,000")})
	}
	return results
}
