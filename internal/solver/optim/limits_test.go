package optim

import (
	"context"
	"testing"
	"time"

	"github.com/fusestream/fusestream/models"
)

func TestALimitReachedIsAStatus(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		limits Limits
		want   models.Status
	}{
		"none":         {Options{TimeLimit: time.Hour}.Start(t.Context(), 6), ""},
		"the method's": {Options{}.Start(t.Context(), 5), models.StatusIterationLimit},
		"the user's":   {Options{MaxIterations: 4}.Start(t.Context(), 6), models.StatusIterationLimit},
		"time":         {Limits{Ctx: t.Context(), MaxIterations: 6, Deadline: time.Now()}, models.StatusTimeLimit},
		"cancelled":    {Options{}.Start(cancelled, 6), models.StatusTimeLimit},
	} {
		c.limits.Iterations = 5
		if got := c.limits.Reached(); got != c.want {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}
