package warmstart

import (
	"math"

	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/models"
)

// A runningGap keeps the whole problem's objective and gap up to date through edits:
// each takes its old terms out and puts its new ones in. While it is valid, v and
// the clusters are kept up too. A large change invalidates it, and the next solve
// of the whole problem starts it again.
type runningGap struct {
	valid          bool
	objective, gap float64
	rounding       float64 // bounds the rounding error in gap, in units of ε
	initial        float64 // the relative gap that it started with

	touched []int32 // nodes whose terms changed, with repeats
	broken  []brokenEdge
	unsure  []int32 // nodes whose clusters a repair could not settle
}

func (g *runningGap) start(pt fuse.Point) {
	*g = runningGap{valid: true, objective: pt.Objective, gap: pt.Gap, initial: pt.Gap / max(pt.Objective, math.SmallestNonzeroFloat64)}
}

// firstAim is the share of the tolerance at which a solve stops when no repairs came before it.
const firstAim = 0.7

// aim returns the relative gap at which a solve of the whole problem stops: below
// the tolerance, to leave room for repairs. What repairs leave behind is quick to
// clear, and the rest of the gap is slow, so after them it aims near where they began:
// between 0.4 of the tolerance, below which it gets slow, and 0.75, which leaves some room.
func (g *runningGap) aim(tolerance float64) float64 {
	if !g.valid {
		return firstAim * tolerance
	}
	return min(max(0.4*tolerance, g.initial+0.05*tolerance), 0.75*tolerance)
}

func (g *runningGap) invalidate() { *g = runningGap{} }

func (g *runningGap) add(sign, objective, gap float64) {
	g.objective += sign * objective
	g.gap += sign * gap
	g.rounding += objective + gap + math.Abs(g.gap)
}

// safeGap allows for the rounding error of the running sum.
func (g *runningGap) safeGap() float64 { return g.gap + 0x1p-51*g.rounding }

// repairable reports whether small changes are worth repairing locally. The
// dead band couples all rows, and a method or sieve asked for by name is run.
func (s *Solver) repairable() bool {
	const fewRows = 2000 // a warm solve of so few is as quick
	auto := s.opt.Method == models.MethodAuto || s.opt.Method == models.MethodDualADMM
	return s.rows >= fewRows && s.opt.Beta == 0 && auto && s.opt.Sieve == models.SieveAuto
}

func (s *Solver) touch(n int32) {
	if s.running.valid {
		s.running.touched = append(s.running.touched, n)
	}
	if len(s.running.touched) > s.rows/4 { // their neighbours would be most of the rows
		s.running.invalidate()
	}
}

func (s *Solver) nodeTerms(n int32, z []float64) (objective, gap float64) {
	var loss models.SquaredLoss
	a := s.p.At(s.p.A, n)
	return loss.Value(z, a), loss.Gap(z, s.p.At(s.v, n), a)
}

func (s *Solver) addNodeTerms(n int32, sign float64) {
	objective, gap := s.nodeTerms(n, s.clusters.z(n))
	s.running.add(sign, objective, gap)
}

func (s *Solver) addEdgeTerms(e int32, sign float64) {
	i, j := s.p.Edge(e)
	objective, gap := s.p.EdgeTerms(e, s.clusters.z(i), s.clusters.z(j))
	s.running.add(sign, objective, gap)
}

// addFlow adds edge e's flow to v, or takes it out.
func (s *Solver) addFlow(e int32, sign float64) {
	i, j := s.p.Edge(e)
	s.addNodeTerms(i, -1)
	s.addNodeTerms(j, -1)
	vi, vj := s.p.At(s.v, i), s.p.At(s.v, j)
	for k, u := range s.p.At(s.p.U, e) {
		vi[k] += sign * u
		vj[k] -= sign * u
	}
	s.addNodeTerms(i, +1)
	s.addNodeTerms(j, +1)
}
