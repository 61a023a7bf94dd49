package fuse

import (
	"context"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/models"
)

// An iteration is a method at work on one problem.
type iteration interface {
	// advance takes some steps, and leaves a feasible dual in the problem.
	advance(steps int)
}

// An accelerated iteration can drop its momentum.
type accelerated interface{ restart() }

// A costly iteration is worth a look after every few steps.
type costly interface{ stepsALook() int }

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

// Knows reports whether name is a method for clustering.
func Knows(name models.Method) bool { return methods[name] != nil }

// A Run is the settings and the budget of one solve.
type Run struct {
	Ctx      context.Context
	Deadline time.Time // zero for none
	Crew     *team.Team
	Method   models.Method
	Sieve    models.Sieve
	Plain    bool

	MaxIterations int
	Iterations    int // spent so far
}

// A Goal is met by a gap within either of its limits.
type Goal struct {
	Relative, Absolute float64
	// Steps is a guess at how many it will take. The first look waits for them.
	Steps int
}

// Limit returns the largest gap that meets the goal.
func (g Goal) Limit(objective float64) float64 { return max(g.Relative*objective, g.Absolute) }

func (g Goal) met(pt Point) bool { return pt.Gap <= g.Limit(pt.Objective) }

// Spent returns the limit that the run has reached, or "". A cancelled run is
// out of time.
func (r *Run) Spent() models.Status {
	switch {
	case r.Ctx.Err() != nil, !r.Deadline.IsZero() && time.Now().After(r.Deadline):
		return models.StatusTimeLimit
	case r.Iterations >= r.MaxIterations:
		return models.StatusIterationLimit
	}
	return ""
}

// Aside returns a run of the default method for auxiliary work, with its own
// count of iterations.
func (r *Run) Aside(iterations int) *Run {
	aside := *r
	aside.Method, aside.Sieve = models.MethodAuto, models.SieveAuto
	aside.Iterations, aside.MaxIterations = 0, iterations
	return &aside
}

// Sweep takes some rounds of the default method, without measuring.
func (r *Run) Sweep(p *Problem, rounds int) {
	if p.Edges() > 0 {
		r.advance(p, newAscent(r, p), rounds)
	}
}

// Settle takes some rounds of the default method, and rounds once.
func (r *Run) Settle(p *Problem, rounds int) Point {
	r.Sweep(p, rounds)
	return newJudge(r, p, Goal{}).assess()
}

// advance looks at the limits every few milliseconds of work.
func (r *Run) advance(p *Problem, it iteration, steps int) {
	slice := max(1, 8_000_000/(1+len(p.U)))
	for steps > 0 && r.Spent() == "" {
		n := min(steps, slice, r.MaxIterations-r.Iterations)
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

// direct runs the method on the whole problem, and rounds now and then.
func (r *Run) direct(p *Problem, goal Goal) (Point, models.Status) {
	j := newJudge(r, p, goal)
	if p.Edges() == 0 || p.Lambda == 0 {
		return j.assess(), models.StatusOptimal
	}
	it := methods[r.Method](r, p)
	var watch progress
	lastDual, drained := math.Inf(-1), false
	for done, steps := 0, max(firstSteps, goal.Steps); ; {
		if m, ok := it.(costly); ok {
			steps = min(steps, m.stepsALook())
		}
		r.advance(p, it, steps)
		done += steps
		pt := j.assess()
		switch {
		case goal.met(pt):
			return pt, models.StatusOptimal
		case r.Spent() != "":
			return pt, r.Spent()
		case !drained && pt.Gap > pt.Objective && pt.Objective < 1e-12*floats.Dot(p.U, p.U):
			// Flow that circles from earlier data drowns these in its rounding error.
			clear(p.U)
			it, drained = methods[r.Method](r, p), true
		case watch.stalled(done, pt):
			return pt, models.StatusStalled
		}
		// Momentum is dropped only when the dual value has fallen between two looks:
		// testing each step restarts far too often, and costs more than it saves.
		dual := pt.Objective - pt.Gap
		if m, ok := it.(accelerated); ok && dual < lastDual-1e-13*pt.Objective {
			m.restart()
		}
		lastDual = dual
		steps = stepsToGo(done, pt.Gap/goal.Limit(pt.Objective))
	}
}

const firstSteps = 10

// stepsToGo plans the next look, which costs as much as several steps. The gap
// falls roughly as steps^−3.5.
func stepsToGo(done int, excess float64) int {
	growth := min(math.Pow(excess, 1/3.5)-1, 0.6)
	return max(6, done/8, int(growth*float64(done)))
}

// progress notices when neither the gap nor the dual value moves any more.
type progress struct {
	at        int
	gap, dual float64
}

func (w *progress) stalled(done int, pt Point) bool {
	dual := pt.Objective - pt.Gap
	if w.at == 0 || pt.Gap < 0.95*w.gap || dual > w.dual+1e-13*pt.Objective {
		if w.at == 0 {
			w.gap, w.dual = pt.Gap, dual
		}
		w.at, w.gap, w.dual = done, min(w.gap, pt.Gap), max(w.dual, dual)
	}
	return done > 4*w.at+5000
}
