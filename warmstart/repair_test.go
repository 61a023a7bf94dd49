package warmstart

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fusestream/fusestream/models"
)

// Through any mix of edits the running certificate equals the recomputed one,
// and a result lists everything that changed.
func TestRepairsKeepTheCertificateTrue(t *testing.T) {
	for seed, opt := range []Options{
		{Lambda: 0.1, Tolerance: 1e-2},
		{Lambda: 0.3, Tolerance: 1e-3},
		{Lambda: 0.03, Tolerance: 1e-4, Norm: models.Norm1},
		{Lambda: 0.05, Tolerance: 1e-3, Norm: models.NormInf},
		{Lambda: 20, Tolerance: 1e-4},
		{Lambda: 20, Tolerance: 1e-4, Norm: models.Norm1},
	} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			f := moons(t, 3000, seed%2 == 0, opt)
			f.solve()
			rng := rand.New(rand.NewPCG(uint64(seed), 9))
			local := 0
			for round := range 80 {
				before := f.remember()
				f.edit(rng)
				if round%20 == 10 {
					f.reopen()
				}
				r := f.solve()
				audit(t, f.Solver, optimal(t, r))
				if round%20 == 11 {
					f.reopen()
				}
				if r.All {
					continue
				}
				local++
				before.checkListed(f, r)
			}
			if local < 30 {
				t.Errorf("only %d of 80 updates were local", local)
			}
		})
	}
}

// A memory is the clusters of an earlier solve.
type memory struct {
	labels  map[int]int
	sizes   []int32
	centres []float64
}

func (f *fleet) remember() memory {
	m := memory{map[int]int{}, slices.Clone(f.clusters.size), slices.Clone(f.clusters.centres)}
	for i, a := range f.data {
		if a != nil {
			m.labels[i] = f.Label(i)
		}
	}
	return m
}

func (m memory) moved(f *fleet, c int) bool {
	return c >= len(m.sizes) || !slices.Equal(m.centres[2*c:][:2], f.Center(c))
}

// checkListed checks that a result lists everything that has changed since.
func (m memory) checkListed(f *fleet, r Result) {
	f.tb.Helper()
	for i, a := range f.data {
		if old, ok := m.labels[i]; a != nil && (!ok || old != f.Label(i)) && !slices.Contains(r.Rows, int32(i)) {
			f.tb.Fatalf("row %d changed cluster unlisted", i)
		}
	}
	for c := range f.Labels() {
		if (m.moved(f, c) || int(m.sizes[c]) != f.Size(c)) && !slices.Contains(r.Labels, int32(c)) {
			f.tb.Fatalf("cluster %d changed unlisted", c)
		}
	}
}

func (f *fleet) solveAndAudit() Result {
	f.tb.Helper()
	r := f.solve()
	audit(f.tb, f.Solver, optimal(f.tb, r))
	return r
}

func (f *fleet) edit(rng *rand.Rand) {
	i := rng.IntN(len(f.data))
	a := f.data[i]
	switch kind := rng.IntN(6); {
	case a == nil:
		f.set(i, []float64{rng.Float64(), rng.Float64()})
	case kind == 0:
		f.remove(i)
	case kind == 1:
		f.set(len(f.data), a) // a duplicate
	case kind == 2:
		f.set(i, []float64{a[0] + 2*rng.NormFloat64(), a[1]})
	default:
		f.nudge(rng, i, 0.05)
	}
}

func (f *fleet) reopen() {
	state, err := f.MarshalBinary()
	must(f.tb, err)
	f.Solver = new(Solver)
	must(f.tb, f.UnmarshalBinary(state))
}

// Cutting a path of equal rows changes no centre, yet makes more clusters.
func TestCutClusterSplitsAndRejoins(t *testing.T) {
	s, err := New(1, Options{Lambda: 1})
	must(t, err)
	for i := range 3000 {
		s.SetRow(i, []float64{5})
		if i > 0 {
			s.SetEdge(i-1, i, 1)
		}
	}
	for _, step := range []struct {
		weight float64
		size   int
	}{{1, 3000}, {0, 20}, {1, 3000}} {
		s.SetEdge(999, 1000, step.weight)
		s.SetEdge(1019, 1020, step.weight)
		r, err := s.Solve(t.Context())
		must(t, err)
		audit(t, s, optimal(t, r))
		if got := s.Size(s.Label(1010)); got != step.size || r.All == r.Effort.Warm {
			t.Errorf("weight %g: a cluster of %d, want %d; all %t", step.weight, got, step.size, r.All)
		}
	}
}

// An engine passes the time that it has left before every solve.
func TestNewLimitsKeepRepairsLocal(t *testing.T) {
	opt := Options{Lambda: 0.1, Tolerance: 1e-2, TimeLimit: time.Hour}
	f := moons(t, 3000, false, opt)
	f.solve()
	opt.TimeLimit, opt.MaxIterations = time.Minute, 50_000
	must(t, f.SetOptions(opt))
	f.nudge(rand.New(rand.NewPCG(1, 1)), 7, 0.05)
	r := f.solve()
	audit(t, f.Solver, optimal(t, r))
	if r.All {
		t.Error("the whole problem was solved")
	}
}
