package fuse

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// An iteration is a method at work on one problem.
type iteration interface {
	// advance takes some steps, and leaves a feasible dual in the problem.
	advance(steps int)
}

// An accelerated iteration can drop its momentum.
type accelerated interface{ restart() }

// A costly iteration is worth a check of the gap after every few steps.
type costly interface{ stepsPerCheck() int }

// A method starts iterating from the problem's dual.
type method func(*Run, *Problem) iteration

var methods = map[models.Method]method{
	models.MethodAuto:     newAscent,
	models.MethodDualADMM: newAscent,
	models.MethodADMM:     newADMM,
	models.MethodAMA:      newAMA,
	models.MethodSSNAL:    newSSNAL,
	models.MethodGDGA:     newGDGA,
}

// Resolve fills in and checks the options that all solvers share.
func Resolve(o optim.Options) (optim.Options, error) { return optim.Resolve(o, methods) }

// A Run is the settings and the limits of one solve.
type Run struct {
	optim.Limits
	Team   *team.Team
	Method models.Method
	Sieve  models.Sieve
	Plain  bool
	// Wide is set by a solve that found its clusters too wide for sweeps.
	Wide bool

	auxiliary bool // its gaps are not those of the caller's problem
}

// A Goal is met by a gap within either of its limits.
type Goal struct {
	Relative, Absolute float64
	// Steps is a guess at how many it will take. The first check waits for them.
	Steps int
}

// Limit returns the largest gap that meets the goal.
func (g Goal) Limit(objective float64) float64 { return max(g.Relative*objective, g.Absolute) }

func (g Goal) met(pt Point) bool { return pt.Gap <= g.Limit(pt.Objective) }

// Auxiliary returns a run of the default method for auxiliary work, with its own
// count of iterations.
func (r *Run) Auxiliary(iterations int) *Run {
	aux := *r
	aux.Method, aux.Sieve = models.MethodAuto, models.SieveAuto
	aux.Iterations, aux.MaxIterations = 0, iterations
	aux.auxiliary = true
	return &aux
}

// choosesMethod reports whether no method and no sieve was asked for by name.
func (r *Run) choosesMethod() bool {
	return r.Method == models.MethodAuto && r.Sieve == models.SieveAuto
}

// Sweep takes some rounds of the default method, without measuring.
func (r *Run) Sweep(p *Problem, rounds int) {
	if p.Edges() > 0 {
		r.advance(p, newAscent(r, p), rounds)
	}
}

// SweepAndRecover takes some rounds of the default method, and recovers a point.
func (r *Run) SweepAndRecover(p *Problem, rounds int) Point {
	r.Sweep(p, rounds)
	return newPrimalRecovery(r, p, Goal{}).point()
}

// advance tests the limits every few milliseconds of work.
func (r *Run) advance(p *Problem, it iteration, steps int) {
	slice := max(1, 8_000_000/(1+len(p.U))) // a value takes about a nanosecond
	for steps > 0 && r.Reached() == "" {
		n := min(steps, slice, r.Left())
		it.advance(n)
		r.Iterations += n
		steps -= n
	}
}

// Solve improves p's dual until its gap to a fused point meets the goal, or the
// run's budget is spent. Either way the point's gap is true.
func (r *Run) Solve(p *Problem, goal Goal) (Point, models.Status) {
	if r.Sieve == models.SieveAS || r.Sieve == models.SieveEAS {
		return r.sieve(p, goal)
	}
	return r.direct(p, goal)
}

// direct runs the method on the whole problem, and checks the gap now and then.
func (r *Run) direct(p *Problem, goal Goal) (Point, models.Status) {
	rec := newPrimalRecovery(r, p, goal)
	if p.Edges() == 0 || p.Lambda == 0 {
		return rec.point(), models.StatusOptimal
	}
	it := methods[r.Method](r, p)
	var stall optim.Stall
	var cleared, sieved bool // each is worth one try
	history := phaseHistory{began: time.Now()}
	lastDual, bestDual := math.Inf(-1), math.Inf(-1)
	for done, steps := 0, max(firstSteps, goal.Steps); ; {
		if m, ok := it.(costly); ok {
			steps = min(steps, m.stepsPerCheck())
		}
		r.advance(p, it, steps)
		done += steps
		pt := rec.point()
		if pt.Objective == 0 { // no flow proves it, and no relative gap would be reached with any other
			clear(p.U)
			clear(pt.V)
			pt.Gap = 0
		}
		if !r.auxiliary {
			progress.Note(r.Ctx, r.Iterations, pt.Gap, pt.Objective)
		}
		dual := pt.Objective - pt.Gap
		stall.Observe(done, pt.Gap)
		if dual > bestDual+dualNoise*pt.Objective {
			bestDual = dual
			stall.Progress(done)
		}
		excess := pt.Gap / goal.Limit(pt.Objective)
		switch {
		case goal.met(pt):
			return pt, models.StatusOptimal
		case r.Reached() != "":
			return pt, r.Reached()
		case !cleared && pt.Gap > pt.Objective && pt.Objective < 1e-12*floats.Dot(p.U, p.U):
			// The data are a millionth of a flow left from earlier ones, and lost in its rounding error.
			clear(p.U)
			it, cleared = methods[r.Method](r, p), true
		case !sieved && done >= slowRounds && r.suitsForest(p):
			r.sieveForest(p, goal.Limit(dual)/8) // its own error should be a small part
			it, sieved, steps = methods[r.Method](r, p), true, firstSteps
			history = phaseHistory{history.phases, done, time.Now()}
			continue
		case (sieved || !p.nearForest()) && r.suitsLaplacian(p, rec.parts, history, done, excess):
			a := it.(*ascent)
			r.laplacianPhase(p, pt, a.prevU) // the momentum is dropped, so its memory is free
			a.reload(r.Team)
			r.Wide, steps, lastDual = true, firstSteps, math.Inf(-1)
			history = phaseHistory{history.phases + 1, done, time.Now()}
			continue
		case stall.Stalled(done):
			return pt, models.StatusStalled
		}
		// Momentum is dropped only when the dual value has fallen between two checks:
		// testing each step restarts far too often, and costs more than it saves.
		if m, ok := it.(accelerated); ok && dual < lastDual-dualNoise*pt.Objective {
			m.restart()
		}
		lastDual = dual
		steps = stepsToGo(done-history.since, excess, pt.Gap/pt.Objective)
	}
}

const (
	firstSteps = 10    // enough for many a warm solve
	dualNoise  = 1e-13 // the rounding error of a dual value, as a share of the objective
)

// stepsToGo plans the next check, which costs as much as six steps. The gap falls
// roughly as steps^−3.5; as that is a guess, the steps grow by 1/8 to 60%. They
// may double while the gap is over half the objective, when the clusters have yet to show.
func stepsToGo(done int, excess, relativeGap float64) int {
	most := 0.6
	if relativeGap > 0.5 {
		most = 1
	}
	growth := min(math.Pow(excess, 1/3.5)-1, most)
	return max(6, done/8, int(growth*float64(done)))
}
