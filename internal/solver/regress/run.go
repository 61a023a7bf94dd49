package regress

import (
	"math"

	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// A run is one solve. Its method offers iterates until it has a status.
type run struct {
	*problem
	optim.Limits
	stall optim.Stall
	start *point
	warm  bool

	status      models.Status
	best, trial *point
	v           []float64
}

// firstOrderPatience is long because the dual's condition number is ‖a‖² / γ.
const firstOrderPatience = 50_000

func newRun(p *problem, start *point, limits optim.Limits) *run {
	return &run{
		problem: p, Limits: limits, stall: optim.Stall{Patience: firstOrderPatience}, start: start,
		trial: new(point), v: make([]float64, p.nodes()*p.d),
	}
}

// limit returns the gap that is tolerated at a point.
func (r *run) limit(pt *point) float64 { return r.Tolerance * pt.objective }

// offer contracts and measures an iterate with a feasible u, and keeps the best.
func (r *run) offer(u, z, x []float64) {
	pt := r.trial
	pt.u, pt.z, pt.x = append(pt.u[:0], u...), append(pt.z[:0], z...), append(pt.x[:0], x...)
	r.contract(pt.z, pt.u)
	r.measure(pt, r.v)
	r.judge()
}

// adopt measures a point as it is, and makes it the best.
func (r *run) adopt(pt *point) {
	r.measure(pt, r.v)
	r.best, r.trial = nil, pt
	r.judge()
}

// judge keeps the trial if it is the best so far, and sets the status.
func (r *run) judge() {
	pt := r.trial
	optimal := pt.gap <= r.limit(pt) && !math.IsInf(pt.gap, 1)
	switch {
	case r.best == nil:
		r.best, r.trial = pt, new(point)
	case optimal || pt.gap < r.best.gap:
		r.best, r.trial = pt, r.best
	}
	if r.Iterations > 0 { // the first steps may lose a warm start's small gap
		r.stall.Observe(r.Iterations, pt.gap)
	}
	progress.Note(r.Ctx, r.Iterations, r.best.gap, r.best.objective)
	r.status = r.Reached()
	switch {
	case optimal:
		r.status = models.StatusOptimal
	case r.status == "" && r.stall.Stalled(r.Iterations):
		r.status = models.StatusStalled
	}
}
