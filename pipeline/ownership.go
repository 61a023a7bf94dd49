package pipeline

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

const (
	// handOverLimit bounds a hand-over. Past it the next owner has more to replay.
	handOverLimit = 20 * time.Second
	// moveWait is how long a request waits for a dataset that is on its way here.
	moveWait = 5 * time.Second
	// balanceRest keeps many workers' beats from each costing a look at the log.
	balanceRest = 200 * time.Millisecond
)

// keepBalance looks at this worker's share whenever it hears a heartbeat.
func (w *Worker) keepBalance() {
	var checked uint64
	for pause(w.serving, balanceRest) {
		select {
		case <-w.news:
		case <-w.serving.Done():
			return
		}
		if !w.membership.settled(time.Now()) {
			continue
		}
		absences := w.membership.absences()
		if err := w.balance(w.serving, absences != checked); err == nil {
			checked = absences
		} else if w.serving.Err() == nil && w.alarm.trouble().stall == "" {
			w.log.Warn("cannot look for datasets to run; trying again", "error", err)
		}
	}
}

// balance gives up the datasets that belong elsewhere and takes up those that
// belong here. With doubt, it checks that it still owns each of the others.
func (w *Worker) balance(ctx context.Context, doubt bool) error {
	runners := w.all()
	for _, r := range runners {
		if !w.membership.mine(r.name) && r.leaving.CompareAndSwap(false, true) {
			w.background.Go(r.handOver)
		}
	}
	bounded, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	names, err := w.store.names(bounded)
	if err != nil {
		return err
	}
	w.listed.Store(&names)
	var group errgroup.Group
	group.SetLimit(16)
	for _, r := range runners {
		if _, listed := slices.BinarySearch(names, r.name); doubt || !listed {
			group.Go(func() error { return ignoreRefusal(r.confirm(ctx)) })
		}
	}
	for _, name := range names {
		if _, err := w.runner(name); err != nil && w.membership.mine(name) {
			group.Go(func() error {
				_, err := w.acquire(ctx, name)
				return ignoreRefusal(err)
			})
		}
	}
	return group.Wait()
}

// lock keeps this worker from taking up, creating and deleting a dataset at once.
func (w *Worker) lock(name string) (unlock func()) {
	mu := &w.names[weight("", name)%uint64(len(w.names))]
	mu.Lock()
	return mu.Unlock
}

// acquire returns a dataset's runner, starting one unless a live worker still
// has the dataset. So workers whose memberships disagree do not fight over it.
func (w *Worker) acquire(ctx context.Context, name string) (*runner, error) {
	defer w.lock(name)()
	if r, err := w.runner(name); err == nil {
		return r, nil
	}
	ctx, cancel := context.WithTimeout(ctx, ioTimeout)
	defer cancel()
	last, err := w.store.last(ctx, anyKind, name)
	if err != nil {
		return nil, err
	}
	if last == nil {
		return nil, notFound(name)
	}
	if last.deletes() {
		if err := w.store.erase(ctx, name, last); err != nil {
			return nil, err
		}
		return nil, notFound(name)
	}
	if w.heldElsewhere(ctx, last, name) {
		return nil, errMoving
	}
	r := newRunner(w, name, last.Header.Get(wire.HeaderID))
	r.journal.follow(last)
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.serving.Err(); err != nil {
		return nil, err
	}
	w.runners[name] = r
	w.background.Go(r.supervise)
	return r, nil
}

// locate returns the runner that a request is for, having checked against the
// log that it is still the owner.
func (w *Worker) locate(c *call) (*runner, error) {
	for deadline := time.Now().Add(moveWait); ; {
		r, err := w.runner(c.name)
		if err != nil {
			r, err = w.acquire(c.ctx, c.name)
		}
		if err == nil {
			err = r.confirm(c.ctx)
		}
		if !errors.Is(err, errMoving) || time.Now().After(deadline) || !pause(c.ctx, 50*time.Millisecond) || !w.membership.mine(c.name) {
			return r, err
		}
	}
}

// confirm retires the runner, and returns errMoving, if another has written to
// the log since it began.
func (r *runner) confirm(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	last, err := r.w.store.last(ctx, anyKind, r.name)
	if err != nil {
		return err
	}
	if last != nil && (last.Sequence == r.journal.start || r.journal.wrote(last)) {
		return nil
	}
	r.retire("dataset taken over or deleted elsewhere")
	return errMoving
}

// retire stops the runner where it stands, and forgets it.
func (r *runner) retire(why string) {
	r.cancel()
	r.w.mu.Lock()
	defer r.w.mu.Unlock()
	if r.w.runners[r.name] == r {
		delete(r.w.runners, r.name)
		r.log.Info(why)
	}
}

// handOver checkpoints the dataset and lets it go, so that its next owner starts warm.
func (r *runner) handOver() {
	ctx, cancel := context.WithTimeout(r.ctx, handOverLimit)
	defer cancel()
	if r.snapshot().State != client.StateRestoring {
		var braking sync.WaitGroup
		braking.Go(func() {
			if pause(ctx, solveGrace) {
				r.preemption.hold()
			}
		})
		err := r.do(ctx, func(s *session) error {
			if err := s.finish(); err != nil {
				return err
			}
			return errHandedOver
		})
		cancel()
		braking.Wait()
		if !errors.Is(err, errHandedOver) {
			r.log.Debug("no checkpoint before the hand-over", "error", err)
		}
	}
	r.cancel()
	select {
	case <-r.stopped: // with its last record written
	case <-time.After(tryTimeout):
	}
	r.retire("dataset handed over")
	r.w.announce(nil)
}
