package pipeline

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"
)

const (
	// A solve is heavy if the last one was this slow or, with none to go by, if the
	// dataset is this large.
	heavySolve = 100 * time.Millisecond
	heavyRows  = 10_000
	// turnWait bounds the wait for a turn, so that endless solves stall no other.
	turnWait = 10 * time.Second
)

// heavyTurns is how many heavy solves run at once. Each uses every core, so more
// would only crowd out heartbeats and small datasets.
func heavyTurns() int { return max(2, runtime.GOMAXPROCS(0)/4) }

// A brake cancels a dataset's solves for as long as anyone holds it.
type brake struct {
	mu      sync.Mutex
	holders int
	cancel  context.CancelFunc // of the latest solve
}

func (b *brake) hold() (release func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.holders++
	if b.cancel != nil {
		b.cancel()
	}
	return sync.OnceFunc(func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.holders--
	})
}

func (b *brake) attach(cancel context.CancelFunc) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.cancel = cancel
	if b.holders > 0 {
		cancel()
	}
}

// admit returns the context of a solve, once it is that solve's turn.
func (s *session) admit() (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancel(s.ctx)
	s.brake.attach(cancel)
	stop := context.AfterFunc(s.w.solving, cancel)
	hasTurn := false
	if s.solveTime >= heavySolve || s.solveTime == 0 && s.data.Status().Rows >= heavyRows {
		select {
		case s.w.turns <- struct{}{}:
			hasTurn = true
		case <-time.After(turnWait):
		case <-ctx.Done():
		}
	}
	return ctx, func() {
		stop()
		cancel()
		if hasTurn {
			<-s.w.turns
		}
	}
}

// preempt is do, without the wait for a solve. One that it cancels starts again,
// warm, after the command, even if that is refused.
func (r *runner) preempt(ctx context.Context, run func(*session) error) error {
	release := r.brake.hold()
	defer release()
	var refused error
	err := r.do(ctx, func(s *session) error {
		release()
		if errors.Is(s.solveErr, context.Canceled) {
			s.solveErr = nil
		}
		err := run(s)
		if errors.As(err, new(refusal)) {
			refused, err = err, nil
		}
		return err
	})
	if err != nil {
		return err
	}
	return refused
}
