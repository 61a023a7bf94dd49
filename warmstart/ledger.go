package warmstart

import (
	"math"

	"github.com/fusestream/fusestream/internal/solver/fuse"
	"github.com/fusestream/fusestream/models"
)

// A ledger keeps the whole problem's objective and gap up to date through edits:
// each takes its old terms out and puts its new ones in. While it is open, v and
// the clusters are kept up too. A large change closes it, and the next solve of
// the whole problem opens it again.
type ledger struct {
	open           bool
	objective, gap float64
	churn          float64 // bounds the rounding error in gap, in units of ε
	opening        float64 // the relative gap that it opened with

	touched []int32 // nodes whose terms changed, with repeats
	lost    []lostTie
}

func (l *ledger) start(pt fuse.Point) {
	*l = ledger{open: true, objective: pt.Objective, gap: pt.Gap, opening: pt.Gap / max(pt.Objective, math.SmallestNonzeroFloat64)}
}

// aim returns the relative gap at which a solve of the whole problem stops: below
// the tolerance, to leave room for repairs. What repairs leave behind is quick to
// clear, and the rest of the gap is slow, so after them it aims near where they began.
func (l *ledger) aim(tolerance float64) float64 {
	if !l.open {
		return 0.7 * tolerance
	}
	return min(max(0.4*tolerance, l.opening+0.05*tolerance), 0.75*tolerance)
}

func (l *ledger) close() { *l = ledger{} }

func (l *ledger) enter(sign, objective, gap float64) {
	l.objective += sign * objective
	l.gap += sign * gap
	l.churn += objective + gap + math.Abs(l.gap)
}

// safeGap allows for the rounding error of the running sum.
func (l *ledger) safeGap() float64 { return l.gap + 0x1p-51*l.churn }

// repairable reports whether small changes are worth repairing locally. The
// dead band couples all rows, and a method or sieve asked for by name is run.
func (s *Solver) repairable() bool {
	const fewRows = 2000
	auto := s.opt.Method == models.MethodAuto || s.opt.Method == models.MethodDualADMM
	return s.rows >= fewRows && s.opt.Beta == 0 && auto && s.opt.Sieve == models.SieveAuto
}

func (s *Solver) touch(n int32) {
	if s.books.open {
		s.books.touched = append(s.books.touched, n)
	}
	if len(s.books.touched) > s.rows/4 {
		s.books.close()
	}
}

func (s *Solver) nodeTerms(n int32, z []float64) (objective, gap float64) {
	var loss models.SquaredLoss
	a := s.p.At(s.p.A, n)
	return loss.Value(z, a), loss.Gap(z, s.p.At(s.v, n), a)
}

func (s *Solver) bookNode(n int32, sign float64) {
	objective, gap := s.nodeTerms(n, s.clusters.z(n))
	s.books.enter(sign, objective, gap)
}

func (s *Solver) bookEdge(e int32, sign float64) {
	i, j := s.p.Edge(e)
	objective, gap := s.p.EdgeTerms(e, s.clusters.z(i), s.clusters.z(j))
	s.books.enter(sign, objective, gap)
}

// pull adds edge e's flow to v, or takes it out.
func (s *Solver) pull(e int32, sign float64) {
	i, j := s.p.Edge(e)
	s.bookNode(i, -1)
	s.bookNode(j, -1)
	vi, vj := s.p.At(s.v, i), s.p.At(s.v, j)
	for k, u := range s.p.At(s.p.U, e) {
		vi[k] += sign * u
		vj[k] -= sign * u
	}
	s.bookNode(i, +1)
	s.bookNode(j, +1)
}
