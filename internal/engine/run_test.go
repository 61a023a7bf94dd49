package engine

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fusestream/fusestream/models"
)

func TestAChoiceThatRunsOutOfTimeIsCountedAndTold(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		run := Start(10 * time.Second)
		began := time.Now()
		time.Sleep(2 * time.Second) // the graph
		run.Uncounted(began)
		finished, err := run.Choose(t.Context(), func(ctx context.Context) error {
			<-ctx.Done()
			return ctx.Err()
		})
		var head models.Head
		run.Finish(&head)
		if finished || err != nil || run.TimeLeft() != 2*time.Second || head.Solver.Seconds != 6 || len(head.Notes) != 1 {
			t.Errorf("finished %t with %v and %s left: %+v", finished, err, run.TimeLeft(), head)
		}
	})
}

func TestACancelledChoiceIsAnError(t *testing.T) {
	ctx, cancel := context.WithDeadline(t.Context(), time.Time{})
	defer cancel()
	if _, err := Start(time.Hour).Choose(ctx, context.Context.Err); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("error %v", err)
	}
}
