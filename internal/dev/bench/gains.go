package main

import (
	"math/rand/v2"
	"slices"

	"github.com/fusestream/fusestream/warmstart"
)

func tunedBesidePlain(b *bench) []result {
	in, opt := b.moons(100_000), warmstart.Options{Lambda: 1, Tolerance: 1e-4}
	tuned := b.coldSolve(in, opt).seconds
	opt.Plain, opt.Threads = true, 1
	return []result{{
		work:   "Moons 100k, cold: vector instructions and threads, beside plain Go",
		figure: speedup(tuned, b.coldSolve(in, opt).seconds, "the plain solve has one thread"),
	}}
}

func warmBesideCold(b *bench) []result {
	in, opt := b.moons(100_000), warmstart.Options{Tolerance: 1e-4}
	moved, rng := *in, rand.New(rand.NewPCG(3, 0))
	moved.points = slices.Clone(in.points)
	for i := range moved.points {
		moved.points[i] += 0.01 * rng.NormFloat64()
	}
	compare := func(work string, then *input, lambda float64) result {
		warm := b.solve(in, opt, []step{{lambda: 1}, {then.points, lambda}}, nil)[1].seconds
		cold := b.coldSolve(then, warmstart.Options{Lambda: lambda, Tolerance: opt.Tolerance}).seconds
		return result{work: "Moons 100k, warm beside cold: " + work, figure: speedup(warm, cold, "same graph")}
	}
	return []result{compare("every row moved by σ = 0.01", &moved, 1), compare("λ from 1 to 1.2", in, 1.2)}
}
