package main

import (
	"fmt"

	"github.com/fusestream/fusestream/warmstart"
)

var moonsLambdas = []float64{1, 5}

func coldMoons(rows int) func(*bench) []result {
	return func(b *bench) (results []result) {
		b.ccmm.require()
		in := b.moons(rows)
		for _, lambda := range moonsLambdas {
			work := fmt.Sprintf("%s, λ = %g, cold, to CCMM's objective", in.name, lambda)
			results = append(results, b.matchPeer(work, in, []step{{lambda: lambda}}, 0, b.runPeer(b.ccmm, in, lambda)))
		}
		return results
	}
}

func certifiedMoons(b *bench) (results []result) {
	b.ccmm.require()
	in := b.moons(100_000)
	for _, lambda := range moonsLambdas {
		theirs := b.runPeer(b.ccmm, in, lambda)[0]
		ours := b.coldSolve(in, warmstart.Options{Lambda: lambda, Tolerance: 1e-6})
		work := fmt.Sprintf("%s, λ = %g, cold, certified to 1e-6", in.name, lambda)
		results = append(results, result{work, againstPeer("CCMM", ours, theirs)})
	}
	return results
}
