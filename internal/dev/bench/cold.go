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
			results = append(results, b.race(work, "CCMM", 5, in, []step{{lambda: lambda}}, 0, b.ask(b.ccmm, in, lambda)))
		}
		return results
	}
}

func certifiedMoons(b *bench) (results []result) {
	b.ccmm.require()
	in := b.moons(100_000)
	for _, lambda := range moonsLambdas {
		theirs := b.ask(b.ccmm, in, lambda)[0]
		ours := typical(func() []answer {
			return b.solve(in, warmstart.Options{Tolerance: 1e-6}, []step{{lambda: lambda}}, nil)
		})[0]
		results = append(results, faster(fmt.Sprintf("%s, λ = %g, cold, certified to 1e-6", in.name, lambda), "CCMM", 1,
			ours.seconds, theirs.seconds, fmt.Sprintf("CCMM ends %.0e higher", theirs.objective/ours.objective-1)))
	}
	return results
}
