package engine

import (
	"context"
	"errors"
	"time"

	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/models"
)

// choiceShare is the part of the time left that choosing λ may take. A choice
// costs several solves, so the rest is usually enough for the one that counts.
const choiceShare = 0.75

// A Run is one solve: what is asked of it, and its clock. The time limit is one
// deadline for all of it.
type Run struct {
	// Whole says that the published model is not the engine's last solution, so every
	// row will be read from the next.
	Whole bool
	// Published is the model that the solution will replace.
	Published Published

	began, deadline time.Time // the deadline is zero without a limit
	uncounted       time.Duration
	choiceCut       bool
}

// Start starts the clock. A limit of 0 is none.
func Start(limit time.Duration) *Run {
	r := &Run{began: time.Now()}
	if limit > 0 {
		r.deadline = r.began.Add(limit)
	}
	return r
}

// TimeLeft returns a solver's time limit: 0 for none, and else at least 1 ns, so
// that a solver that starts late still certifies what it has.
func (r *Run) TimeLeft() time.Duration {
	if r.deadline.IsZero() {
		return 0
	}
	return max(time.Until(r.deadline), 1)
}

// Choose runs a search for λ under its share of the deadline. Running out of time
// is no error: the caller goes on with the best λ that it has.
func (r *Run) Choose(ctx context.Context, search func(context.Context) error) (finished bool, err error) {
	defer progress.Enter(ctx, progress.Choosing)()
	limited := ctx
	if left := r.TimeLeft(); left > 0 {
		var cancel context.CancelFunc
		limited, cancel = context.WithTimeout(ctx, time.Duration(choiceShare*float64(left)))
		defer cancel()
	}
	err = search(limited)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		r.choiceCut = true
		return false, nil
	}
	return err == nil, err
}

// Uncounted leaves the time since began out of the seconds that are reported. That
// is for building a graph, which is not solving.
func (r *Run) Uncounted(began time.Time) { r.uncounted += time.Since(began) }

// Finish reports the run in a head.
func (r *Run) Finish(head *models.Head) {
	head.Solver.Seconds = (time.Since(r.began) - r.uncounted).Seconds()
	if r.choiceCut {
		head.Notes = append(head.Notes, "time_limit left no time to choose λ in full, so it is a rough guess. Raise time_limit, or set lambda")
	}
}
