package warmstart

import (
	"math/rand/v2"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// Each change is too large to follow edit by edit, and leaves the two clusters much as they were.
func TestALargeChangeAmongWideClustersTakesFewSweeps(t *testing.T) {
	for name, change := range map[string]func(*fleet){
		"every row moves": func(f *fleet) {
			rng := rand.New(rand.NewPCG(5, 6))
			for i := range f.data {
				f.nudge(rng, i, 0.002)
			}
		},
		"rows come and go": func(f *fleet) {
			for i := range len(f.data) / 10 {
				f.set(len(f.data), []float64{f.data[9*i][0] + 0.01, f.data[9*i][1]})
				f.remove(9*i + 1)
			}
		},
		"λ grows": func(f *fleet) { must(t, f.SetOptions(Options{Lambda: 44})) },
	} {
		f := wideMoons(t)
		change(f)
		if r := f.solveAndAudit(); !r.All || r.Effort.Iterations > baseRounds || f.Labels() != 2 {
			t.Errorf("%s: %d clusters, in %d iterations; all %t", name, f.Labels(), r.Effort.Iterations, r.All)
		}
	}
}

func TestWideClustersThatDoNotHoldAreGivenUp(t *testing.T) {
	f := wideMoons(t)
	for i, a := range f.data {
		f.set(i, []float64{30 * a[0], 30 * a[1]})
	}
	if f.solveAndAudit(); f.Labels() < 10 {
		t.Errorf("%d clusters", f.Labels())
	}
}

// Equal rows keep their centre and need no flow, so no gap shows the cut.
func TestALargeChangeSplitsAClusterThatItCuts(t *testing.T) {
	s, err := New(1, Options{Lambda: 1})
	must(t, err)
	var path []models.Edge
	for i := range int32(3000) {
		s.SetRow(int(i), []float64{5})
		path = append(path, models.Edge{From: i, To: i + 1, Weight: 1})
	}
	path = path[:len(path)-1]
	for want, cut := range []float64{1, 0} {
		path[1000].Weight = cut
		s.SetEdges(path)
		r, err := s.Solve(t.Context())
		must(t, err)
		if audit(t, s, optimal(t, r)); s.Labels() != want+1 {
			t.Errorf("%d clusters, want %d", s.Labels(), want+1)
		}
		s.wide = true
	}
}
