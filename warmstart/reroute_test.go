package warmstart

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// wideMoons returns two solved clusters that are too wide for sweeps.
func wideMoons(t *testing.T) *fleet {
	f := moons(t, 6000, true, Options{Lambda: 40})
	optimal(t, f.solve())
	if f.Labels() != 2 || !f.wide {
		t.Fatalf("%d clusters; wide %t", f.Labels(), f.wide)
	}
	return f
}

func TestAMoveInsideAWideClusterTakesNoSweep(t *testing.T) {
	f := wideMoons(t)
	rng := rand.New(rand.NewPCG(1, 2))
	const moves = 40
	rerouted := 0
	for range moves {
		f.nudge(rng, rng.IntN(len(f.data)), 0.05)
		r := f.solve()
		audit(t, f.Solver, optimal(t, r))
		if !r.All && r.Effort.Iterations < baseRounds && len(r.Rows) == 0 {
			rerouted++
		}
	}
	if rerouted < moves*3/4 {
		t.Errorf("only %d of %d moves were rerouted", rerouted, moves)
	}
}

func TestAChangeAtAWideClustersBorderMovesItsCentre(t *testing.T) {
	f := wideMoons(t)
	for e, w := range f.p.Weight {
		if i, j := f.p.Edge(int32(e)); f.clusters.label[i] != f.clusters.label[j] {
			f.SetEdge(int(f.row[i]), int(f.row[j]), w/2)
		}
	}
	r := f.solveAndAudit()
	if r.All || len(r.Labels) < 2 || r.Effort.Iterations > baseRounds {
		t.Errorf("clusters %v changed, in %d iterations; all %t", r.Labels, r.Effort.Iterations, r.All)
	}
}

// Rows come, go and move where two wide clusters meet, so that the border and both centres
// move, and the arrays are compacted on the way.
func TestChangesAtABorderNeedNoSolveOfTheWhole(t *testing.T) {
	for _, norm := range []models.Norm{models.Norm2, models.Norm1} {
		f := wideMoons(t)
		must(t, f.SetOptions(Options{Lambda: 40, Norm: norm}))
		f.solve()
		f.wide = true // a warm solve may have done without a Laplacian phase
		rng := rand.New(rand.NewPCG(3, 4))
		const rounds = 60
		whole, recentred := 0, 0
		for range rounds {
			before := f.remember()
			for range 8 {
				f.edit(rng)
			}
			f.set(rng.IntN(len(f.data)), []float64{0.7 + 0.05*rng.NormFloat64(), 0.1 + 0.1*rng.NormFloat64()})
			r := f.solveAndAudit()
			if r.All {
				whole++
				continue
			}
			before.checkListed(f, r)
			if slices.ContainsFunc(r.Labels, func(c int32) bool { return before.moved(f, int(c)) && f.Size(int(c)) >= wideCluster }) {
				recentred++
			}
		}
		if whole > rounds/10 || recentred < rounds/4 {
			t.Errorf("norm %s: of %d updates, %d solved the whole problem and %d moved a wide cluster", norm, rounds, whole, recentred)
		}
	}
}

func TestAReopenedSolverKnowsThatItsClustersAreWide(t *testing.T) {
	f := wideMoons(t)
	f.reopen()
	if !f.wide {
		t.Error("it would sweep across them")
	}
}
