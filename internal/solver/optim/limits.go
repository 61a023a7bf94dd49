package optim

import (
	"cmp"
	"context"
	"time"

	"github.com/fusestream/fusestream/models"
)

// DefaultIterations is the limit of a method with cheap iterations. It is only a
// backstop: the stall rule ends a hopeless solve long before.
const DefaultIterations = 1_000_000

// Limits count a solve's iterations, and say when it must stop short.
type Limits struct {
	Ctx           context.Context
	Deadline      time.Time // zero for none
	MaxIterations int
	Iterations    int // taken so far
}

// Start starts the clock of a solve. Its method's own limit on iterations holds
// unless the options give one.
func (o Options) Start(ctx context.Context, methodLimit int) Limits {
	l := Limits{Ctx: ctx, MaxIterations: cmp.Or(o.MaxIterations, methodLimit)}
	if o.TimeLimit > 0 {
		l.Deadline = time.Now().Add(o.TimeLimit)
	}
	return l
}

// Reached returns the limit that has been reached, or "". A cancelled solve is out
// of time; its solver returns the context's error.
func (l *Limits) Reached() models.Status {
	switch {
	case l.Left() == 0:
		return models.StatusIterationLimit
	case l.Late():
		return models.StatusTimeLimit
	}
	return ""
}

// Left returns how many iterations are still allowed.
func (l *Limits) Left() int { return max(0, l.MaxIterations-l.Iterations) }

// Late reports whether the deadline has passed or the context has ended.
func (l *Limits) Late() bool {
	return l.Ctx.Err() != nil || !l.Deadline.IsZero() && time.Until(l.Deadline) <= 0
}
