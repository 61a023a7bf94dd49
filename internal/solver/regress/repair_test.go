package regress

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

func TestARepairLeavesFarRowsAlone(t *testing.T) {
	const rows = 1200
	for _, norm := range norms[:2] {
		opt, s := options(), twoRegimes(rows, 1)
		opt.Norm, opt.Lambda = norm, 0.05
		solve(t, s, opt)
		rng := rand.New(rand.NewPCG(3, 4))
		local := 0
		for round := range 8 {
			before, slot := slices.Clone(s.x), rng.IntN(rows)
			if round%4 == 3 {
				s.SetEdge(slot, (slot+1)%rows, 0)
				s.SetEdge(slot, (slot+7)%rows, 1)
			} else {
				s.Row(int32(slot))[s.dim]++
			}
			checkByDefinition(t, s, opt, solve(t, s, opt).Certificate)
			changed := 0
			for i := range rows {
				if !slices.Equal(at(before, i, s.dim), at(s.x, i, s.dim)) {
					changed++
				}
			}
			if changed > 0 && 2*changed <= rows {
				local++
			}
		}
		if local < 6 {
			t.Errorf("norm %s: only %d of 8 changes stayed local", norm, local)
		}
	}
}

func TestScatteredChangesShareTheirSteps(t *testing.T) {
	const rows = 1200
	opt, s := options(), twoRegimes(rows, 1)
	opt.Lambda = 3
	cold := solve(t, s, opt).Effort.Iterations
	for slot := int32(0); slot < rows; slot += 60 {
		s.Row(slot)[s.dim]++
	}
	res := solve(t, s, opt)
	checkByDefinition(t, s, opt, res.Certificate)
	if warm := res.Effort.Iterations; 2*warm > cold {
		t.Errorf("the changes took %d steps, and a cold solve %d", warm, cold)
	}
}

// solvedField returns a solved square of rows with a smooth target and a small γ, in which
// a change reaches far. Its last eight rows are an island.
func solvedField(t *testing.T, norm models.Norm) (*Solver, Options) {
	t.Helper()
	const side, island = 34, 8
	opt, rng, s := options(), rand.New(rand.NewPCG(5, 6)), New(3)
	opt.Norm, opt.Lambda, opt.Gamma = norm, 0.1, 0.01
	for i := range side*side + island {
		a, b := 4*float64(i%side)/side-2, 4*float64(i/side)/side-2
		s.SetRow(int32(i), []float64{a, b, 1, math.Sin(2*a) + a*b/2 + 0.2*rng.NormFloat64()})
		if i%side > 0 {
			s.SetEdge(i, i-1, 0.5+rng.Float64())
		}
		if side <= i && i < side*side {
			s.SetEdge(i, i-side, 0.5+rng.Float64())
		}
	}
	solve(t, s, opt)
	return s, opt
}

func restored(t *testing.T, s *Solver) *Solver {
	t.Helper()
	data, err := s.MarshalBinary()
	twin := New(s.dim)
	if err != nil || twin.UnmarshalBinary(data) != nil {
		t.Fatal("the state does not come back", err)
	}
	return twin
}

// fieldChanges are made in turn to a solvedField.
var fieldChanges = []func(s *Solver){
	func(s *Solver) { s.Row(500)[3] += 0.4 },
	func(s *Solver) { s.Row(100)[3] += 0.05 },
	func(s *Solver) { s.Row(int32(len(s.states) - 1))[3]++ },
	func(s *Solver) { s.SetEdge(300, 301, 0); s.SetEdge(300, 335, 1) },
	func(s *Solver) { s.Row(900)[0] += 0.1 },
	func(s *Solver) {
		s.SetRow(int32(len(s.states)), []float64{0, 0, 1, 0.3})
		s.SetEdge(len(s.states)-1, 595, 1)
	},
	func(s *Solver) { s.Row(700)[3] += 1e3 },
}

func TestARepairAgreesWithAColdSolve(t *testing.T) {
	for _, norm := range norms {
		s, opt := solvedField(t, norm)
		var bound float64
		for _, change := range fieldChanges {
			change(s)
			c := solve(t, s, opt).Certificate
			checkByDefinition(t, s, opt, c)
			bound = *c.ErrorBound
		}
		cold := New(s.dim)
		for slot := range int32(len(s.states)) {
			cold.SetRow(slot, s.Row(slot))
		}
		cold.SetEdges(s.edges)
		bound += *solve(t, cold, opt).Certificate.ErrorBound
		if off := floats.Distance(s.x, cold.x, 2); off > bound {
			t.Errorf("norm %s: the models are %g apart, beyond their bounds' %g", norm, off, bound)
		}
	}
}

func TestARestartRepeatsARepair(t *testing.T) {
	s, opt := solvedField(t, models.Norm2)
	for k, change := range fieldChanges {
		twin := restored(t, s)
		for _, each := range []*Solver{s, twin} {
			change(each)
			solve(t, each, opt)
		}
		if !slices.Equal(s.x, twin.x) || !slices.Equal(s.u, twin.u) {
			t.Fatalf("change %d is solved differently after a restart", k)
		}
	}
}

func TestARepairKeepsToItsLimit(t *testing.T) {
	s, opt := solvedField(t, models.Norm2)
	s.Row(500)[3] += 3
	opt.MaxIterations = 2
	res, err := s.Solve(t.Context(), opt)
	if err != nil || res.Certificate.Status != models.StatusIterationLimit || res.Effort.Iterations != 2 {
		t.Fatalf("%+v, %v", res, err)
	}
	checkByDefinition(t, s, opt, res.Certificate)
}

// changedRegion returns the run after a change of one target, and a region around it.
func changedRegion(t *testing.T) (*run, *region) {
	t.Helper()
	s, opt := solvedField(t, models.Norm2)
	s.Row(500)[3] += 0.4
	p, pt, _ := s.gather(opt)
	pt.shares = make([]float64, p.n)
	r := newRun(p, pt, optim.Limits{Ctx: t.Context(), MaxIterations: 100})
	r.adopt(pt)
	g := newRegion(p, pt)
	g.grow([]int32{500}, 100)
	return r, g
}

func TestPinnedModelsLeaveLessGapThanHeldFlows(t *testing.T) {
	r, g := changedRegion(t)
	sub, pt, _ := g.extract()
	z, err := r.raiseDual(sub, pt, 0.01*r.limit(g.pt))
	if err != nil {
		t.Fatal(err)
	}
	held := &point{u: pt.u, z: slices.Clone(z), x: slices.Clone(z)}
	sub.measure(held, make([]float64, len(z)))
	if err := r.lowerPrimal(sub, pt, z, 0.01*r.limit(g.pt)); err != nil || !(3*pt.gap < held.gap) {
		t.Errorf("the gap is %g with pinned models, and %g with held flows: %v", pt.gap, held.gap, err)
	}
}

func TestARegionKeepsTheWholeMeasuresUp(t *testing.T) {
	r, g := changedRegion(t)
	before := g.pt.gap
	if err := r.improveRegion(g, r.limit(g.pt)); err != nil {
		t.Fatal(err)
	}
	kept := *g.pt
	r.measure(g.pt, r.v)
	if off := math.Abs(kept.gap-g.pt.gap) + math.Abs(kept.objective-g.pt.objective); off > 1e-12*kept.objective || g.pt.gap > before/10 {
		t.Errorf("the gap went from %g to %g, and the measures are off by %g", before, g.pt.gap, off)
	}
}

func TestTheFactorLeavesTheGroundAlone(t *testing.T) {
	r, g := changedRegion(t)
	sub, pt, _ := g.extract()
	checkFactor(t, r.side(sub, pt))
}
