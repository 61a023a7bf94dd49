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
	// A solve yields its turn after turnLength and goes on beside the next, so that
	// long solves hold no shorter one up. turnWait bounds the wait behind many.
	turnLength = time.Second
	turnWait   = 10 * time.Second
)

// heavyTurns is how many heavy solves start at once. Each uses every core, so more
// would only crowd out heartbeats and small datasets.
func heavyTurns() int { return max(2, runtime.GOMAXPROCS(0)/4) }

// A preemption cancels a dataset's solves for as long as anyone holds it.
type preemption struct {
	mu      sync.Mutex
	holders int
	cancel  context.CancelFunc // of the latest solve
}

func (p *preemption) hold() (release func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.holders++
	if p.cancel != nil {
		p.cancel()
	}
	return sync.OnceFunc(func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.holders--
	})
}

func (p *preemption) attach(cancel context.CancelFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cancel = cancel
	if p.holders > 0 {
		cancel()
	}
}

// admit returns the context of a solve, once it is that solve's turn.
func (s *session) admit() (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancel(s.ctx)
	s.preemption.attach(cancel)
	stop := context.AfterFunc(s.w.solving, cancel)
	yield := func() {}
	if s.solveTime >= heavySolve || s.solveTime == 0 && s.data.Status().Rows >= heavyRows {
		select {
		case s.w.turns <- struct{}{}:
			yield = sync.OnceFunc(func() { <-s.w.turns })
		case <-time.After(turnWait):
		case <-ctx.Done():
		}
	}
	timer := time.AfterFunc(turnLength, yield)
	return ctx, func() {
		stop()
		cancel()
		timer.Stop()
		yield()
	}
}

// preempt is do, without the wait for a solve. One that it cancels starts again,
// warm, after the command, even if that is refused.
func (r *runner) preempt(ctx context.Context, run func(*session) error) error {
	release := r.preemption.hold()
	defer release()
	if err := r.await(ctx); err != nil {
		return err
	}
	var outcome error
	err := r.do(ctx, func(s *session) error {
		release()
		if errors.Is(s.solveErr, context.Canceled) {
			s.solveErr = nil
		}
		outcome = run(s)
		return ignoreRefusal(outcome)
	})
	if err != nil {
		return err
	}
	return outcome
}
