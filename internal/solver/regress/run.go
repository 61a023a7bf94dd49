package regress

import (
	"context"
	"math"
	"time"

	"github.com/fusestream/fusestream/models"
)

// A run is one solve. Its method offers iterates until it has a status.
type run struct {
	*problem
	ctx   context.Context
	began time.Time
	start *point
	warm  bool

	status      models.Status
	iterations  int
	best, trial *point
	v           []float64

	// The run has stalled when the gap has not fallen by a tenth for patience
	// iterations, and for as many as it took to get there.
	patience int
	mark     float64
	markedAt int
}

func newRun(ctx context.Context, p *problem, start *point, began time.Time) *run {
	return &run{
		problem: p, ctx: ctx, began: began, start: start,
		trial: new(point), v: make([]float64, p.n*p.d), patience: 50_000, mark: math.Inf(1),
	}
}

// offer contracts and measures an iterate with a feasible u, and keeps the best.
func (r *run) offer(u, z, x []float64) {
	pt := r.trial
	pt.u, pt.z, pt.x = append(pt.u[:0], u...), append(pt.z[:0], z...), append(pt.x[:0], x...)
	r.contract(pt.z, pt.u)
	r.measure(pt, r.v)
	optimal := pt.gap <= r.Tolerance*pt.objective && !math.IsInf(pt.gap, 1)
	switch {
	case r.best == nil:
		r.best, r.trial = pt, new(point)
	case optimal || pt.gap < r.best.gap:
		r.best, r.trial = pt, r.best
	}
	if r.iterations > 0 && pt.gap < 0.9*r.mark {
		r.mark, r.markedAt = pt.gap, r.iterations
	}
	switch {
	case optimal:
		r.status = models.StatusOptimal
	case r.left() == 0:
		r.status = models.StatusIterationLimit
	case r.late():
		r.status = models.StatusTimeLimit
	case r.iterations > 2*r.markedAt+r.patience:
		r.status = models.StatusStalled
	}
}

// left returns how many iterations are still allowed.
func (r *run) left() int {
	if r.MaxIterations == 0 {
		return max(0, 1_000_000-r.iterations)
	}
	return r.MaxIterations - r.iterations
}

func (r *run) late() bool { return r.TimeLimit > 0 && time.Since(r.began) >= r.TimeLimit }
