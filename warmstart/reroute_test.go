package warmstart

import (
	"math/rand/v2"
	"testing"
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
	r := f.solve()
	audit(t, f.Solver, optimal(t, r))
	if !r.All || f.Labels() != 2 || r.Effort.Iterations > 2*baseRounds {
		t.Errorf("%d clusters after %d iterations; all %t", f.Labels(), r.Effort.Iterations, r.All)
	}
}
