// Package lasso solves the structured lasso, with one x for all samples:
//
//	minimise ½‖y − Ax‖² + ½γ‖x‖² + l1‖x‖₁ + λ Σ|x_{j+1} − x_j| + Σ weight_g‖x_g‖₂
//
// A method only iterates. Solve makes its zeros and ties exact, and certifies every
// method by the same duality gap.
package lasso

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// ErrNotStronglyConvex means that the method cannot work on these samples.
var ErrNotStronglyConvex = errors.New("needs a strongly convex loss: set gamma above 0, " +
	"or give more rows than columns with no column that depends on the others, or use solver auto, admm or slin")

// Options say what to solve, and how. The last four are optim.Options.
type Options struct {
	Penalty
	Gamma         float64
	Method        models.Method
	Tolerance     float64
	MaxIterations int
	TimeLimit     time.Duration
}

// An Iterate is coefficients and their dual. The zero Iterate is a cold start.
type Iterate struct {
	X []float64 `json:"x"`
	U []float64 `json:"u"`
}

// A Result is the best point that a solve reached.
type Result struct {
	Iterate
	Certificate models.Certificate
	Effort      models.Effort
	// Imbalance is set with StatusUncertified: the largest cosine between the
	// residual and a column that the penalty leaves free.
	Imbalance float64
}

// A method improves a primal and a dual point, one step at a time.
type method interface {
	step()
	// current returns vectors that the caller may keep.
	current() (x, u []float64)
}

var methods = map[models.Method]struct {
	start      func(q *problem, x, u []float64) method
	iterations int  // its own limit, lower where they cost more
	strong     bool // it needs strong convexity
}{
	models.MethodAuto:         {newADMM, 50_000, false},
	models.MethodADMM:         {newADMM, 50_000, false},
	models.MethodSLIN:         {newSLIN, 500_000, false},
	models.MethodGDGA:         {newGDGA, 100_000, true},
	models.MethodGDGAAGD:      {inexactGDGA(newAGD), 100_000, true},
	models.MethodGDGAKatyusha: {inexactGDGA(newKatyusha), 100_000, true},
	models.MethodGDGASGD:      {inexactGDGA(newSGD), 4_000, true},
}

// Stochastic says that a method draws samples, so that its Loss must keep them.
func Stochastic(m models.Method) bool {
	return m == models.MethodGDGAKatyusha || m == models.MethodGDGASGD
}

// start returns copies of what fits the problem in from, and zeros for the rest.
func (q *problem) start(from Iterate) (x, u []float64) {
	x, u = make([]float64, q.p), make([]float64, len(q.b.plus))
	if len(from.X) == len(x) {
		copy(x, from.X)
	}
	if len(from.U) == len(u) {
		copy(u, from.U)
	}
	q.b.project(u)
	return x, u
}

// Assess certifies coefficients as they are, with a dual near theirs.
func Assess(l *Loss, opt Options, at Iterate, status models.Status) Result {
	q := newProblem(l, opt.Gamma, opt.Penalty, optim.Limits{Ctx: context.Background()})
	x, u := q.start(at)
	pt := q.certify(slices.Clone(x), q.refit(x, u))
	f, _ := q.evaluate(x)
	objective := f + q.b.slack(q.b.apply(x), u, 0)
	return Result{
		Iterate:     Iterate{x, u},
		Certificate: models.Certify(status, objective, pt.gap+max(0, objective-pt.objective), opt.Gamma),
		Effort:      models.Effort{Name: opt.Method},
	}
}

// Solve starts from an earlier result, of any samples and weights, or from nothing.
func Solve(ctx context.Context, l *Loss, opt Options, from Iterate) (Result, error) {
	began := time.Now()
	shared, err := optim.Resolve(optim.Options{
		Method: opt.Method, Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations, TimeLimit: opt.TimeLimit,
	}, methods)
	if err != nil {
		return Result{}, err
	}
	kind := methods[shared.Method]
	s := &search{problem: newProblem(l, opt.Gamma, opt.Penalty, shared.Start(ctx, kind.iterations)), opt: shared}
	if kind.strong && s.invert == nil {
		return Result{}, cmp.Or(ctx.Err(), ErrNotStronglyConvex)
	}
	status := s.run(from)
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	name := shared.Method
	if name == models.MethodAuto {
		name = models.MethodADMM
	}
	return Result{
		Iterate:     Iterate{s.best.x, s.best.u},
		Certificate: models.Certify(status, s.best.objective, s.best.gap, opt.Gamma),
		Effort:      models.Effort{Name: name, Warm: from.X != nil, Iterations: s.Iterations, Seconds: time.Since(began).Seconds()},
		Imbalance:   s.best.unbalanced,
	}, nil
}

// A search runs a method, and keeps the best point that it has certified.
type search struct {
	*problem
	opt      optim.Options
	stall    optim.Stall
	best     point
	short    int  // the steps at the last check that fell short of the tolerance
	last     face // at the last check
	polishAt int

	barrierTried bool
}

const (
	// A solve that has found no dual point in so many steps will find none.
	uncertifiedAfter = 5000
	// Checks cost several steps each, so they come at least so far apart.
	checkEvery = 5
	// A solve that meets the tolerance may double its steps, and take grace more, to
	// bring the gap to settledShare of it.
	grace        = 20
	settledShare = 1e-5
	// faces is how many one finish may try, each with a factorisation.
	faces = 4
)

func (s *search) run(from Iterate) models.Status {
	if s.Pull() == 0 {
		from = Iterate{} // 0 is the answer
	}
	x, u := s.start(from)
	s.best = s.certify(slices.Clone(x), slices.Clone(u))
	if from.X != nil && s.opt.Method == models.MethodAuto && !s.settled() {
		s.finish(s.best, s.faceOf(x, u)) // a small change seldom alters the face
	}
	if s.settled() {
		return models.StatusOptimal
	}
	m := methods[s.opt.Method].start(s.problem, x, u)
	for next := checkEvery; s.Ctx.Err() == nil; {
		m.step()
		s.Iterations++
		limit := s.Reached()
		if s.Iterations < next && limit == "" {
			continue
		}
		next = s.Iterations + max(checkEvery, s.Iterations/8)
		s.check(m)
		if s.needsBarrier() {
			s.barrierTried = true
			s.followBarrier()
			limit = s.Reached()
		}
		switch {
		case s.settled(), s.done() && (limit != "" || s.Iterations >= 2*s.short+grace):
			return models.StatusOptimal
		case s.done(): // go on a little, for the face
		case s.best.unbalanced > 0 && s.Iterations >= min(s.MaxIterations, uncertifiedAfter):
			return models.StatusUncertified
		case limit != "":
			return limit
		case s.stall.Stalled(s.Iterations):
			return models.StatusStalled
		}
	}
	return models.StatusTimeLimit
}

// needsBarrier says that auto has spent on ADMM about what the interior-point method
// costs, or is about to give up. No one metric suits ADMM when columns differ widely in size.
func (s *search) needsBarrier() bool {
	// Its hundred or so factorisations in twofolds cost about so many steps for each row of theirs.
	const stepsPerRow = 50
	if s.opt.Method != models.MethodAuto || s.barrierTried || s.done() || s.best.unbalanced > 0 {
		return false
	}
	rows := s.p
	if s.gram == nil {
		rows = s.n + len(s.b.groups())
	}
	return s.Iterations >= min(stepsPerRow*rows, s.MaxIterations/2) || s.stall.Stalled(s.Iterations)
}

func (s *search) done() bool { return s.meets(s.best, s.opt.Tolerance) }

// settled says that the face is right, too. Within the tolerance a tiny coefficient
// can pass for 0, but on the right face Newton's method leaves next to no gap.
func (s *search) settled() bool { return s.meets(s.best, settledShare*s.opt.Tolerance) }

func (s *search) offer(pt point) {
	if pt.gap < s.best.gap {
		s.best = pt
		s.stall.Observe(s.Iterations, pt.gap)
		progress.Note(s.Ctx, s.Iterations, pt.gap, pt.objective)
	}
}

// check certifies the method's point. Newton's method finishes one that meets the
// tolerance, to settle its zeros. Under auto it is tried as soon as the face holds
// still, and then ever more rarely.
func (s *search) check(m method) {
	x, u := m.current()
	s.b.project(u)
	zero := s.faceOf(x, u)
	s.snap(x, zero)
	pt := s.certify(x, u)
	s.offer(pt)
	early := s.opt.Method == models.MethodAuto && s.Iterations >= s.polishAt && slices.Equal(zero, s.last)
	s.last = zero
	if s.done() || early {
		s.finish(pt, zero)
		s.polishAt = 2 * s.Iterations
	}
	if !s.done() {
		s.short = s.Iterations
	}
}

func (s *search) finish(pt point, zero face) {
	for range faces {
		next, ok := s.polish(pt, zero)
		if !ok {
			return
		}
		s.offer(next)
		if s.settled() || !(next.objective < pt.objective) {
			return
		}
		pt = next
		zero, ok = s.release(pt)
		if !ok {
			return
		}
	}
}
