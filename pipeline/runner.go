package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/history"
	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

const (
	// driftInterval spaces the reports of drift: often enough for a live chart.
	driftInterval = 100 * time.Millisecond
	// The wait between restores doubles from firstRetry, which outlasts a blip, to
	// lastRetry. A session that lived for healthyRun starts it afresh.
	firstRetry = 100 * time.Millisecond
	lastRetry  = 5 * time.Second
	healthyRun = time.Minute
)

// A runner owns one dataset. Its goroutine runs a session, and a new one after
// each passing failure. Other goroutines read what it has committed, or send it
// commands.
type runner struct {
	w        *Worker
	log      *slog.Logger
	name, id string
	journal  *journal
	drift    throttle[client.DriftReport]

	ctx      context.Context
	cancel   context.CancelFunc
	commands chan command
	restored chan struct{} // closed once the first attempt to restore has ended
	settle   func()        // closes restored
	stopped  chan struct{}
	closeErr error // why the last checkpoint was not made; read after stopped
	// relapses says that the last session was restored, and then failed for a cause that
	// may last. So the next one shows nothing by being restored.
	relapses bool

	quota, stateSize atomic.Int64
	preemption       preemption
	leaving          atomic.Bool // a hand-over has begun

	writing, reading, restoring alarm
	committing                  atomic.Pointer[chan struct{}]  // closed once the latest commit has ended
	meter                       atomic.Pointer[progress.Meter] // of the solve under way

	mu     sync.Mutex
	status client.Status
	spec   models.Spec
	view   *models.View // nil until restored
	cursor uint64       // the log's record of the view's version

	shownHistory *history.History // the session's, once it is restored
}

func newRunner(w *Worker, name, id string) *runner {
	r := &runner{
		w: w, log: w.log.With("dataset", name), name: name, id: id,
		journal:  newJournal(w.store, name, id),
		commands: make(chan command),
		restored: make(chan struct{}),
		stopped:  make(chan struct{}),
		status:   client.Status{Name: name, State: client.StateRestoring},
	}
	r.journal.runner = r
	r.writing.log, r.reading.log, r.restoring.log = r.log, r.log, r.log
	r.ctx, r.cancel = context.WithCancel(w.alive)
	r.settle = sync.OnceFunc(func() { close(r.restored) })
	r.drift.interval, r.drift.send = driftInterval, r.sendDrift
	return r
}

func (r *runner) sendDrift(report client.DriftReport) {
	data, err := json.Marshal(report)
	if err == nil {
		err = r.w.nc.Publish(r.w.store.prefix.Drift(r.name), data)
	}
	if err != nil {
		r.log.Debug("drift decision not sent", "error", err)
	}
}

func (r *runner) supervise() {
	defer close(r.stopped)
	defer r.settle()
	defer r.cancel()
	defer r.drift.flush()
	for wait := firstRetry; ; wait = min(2*wait, lastRetry) {
		began, reconnects := time.Now(), r.w.nc.Stats().Reconnects
		err := r.attempt()
		switch {
		case err == nil, r.ctx.Err() != nil, errors.Is(err, errHandedOver):
			return
		// What looks like damage to an owner that was replaced is its successor's trimming.
		case errors.Is(err, errFenced), isHalt(err) && errors.Is(r.confirm(r.ctx), errMoving):
			r.retire("dataset taken over or deleted elsewhere")
			return
		// So is what a server tells of that has been cut off. The next claim needs a majority.
		case isHalt(err) && r.w.store.clustered && r.w.nc.Stats().Reconnects != reconnects:
		case isHalt(err), r.w.nc.IsClosed():
			r.halt(err)
			return
		}
		r.restoring.raise(trouble{client.StallRestore, "it cannot go on yet: " + err.Error()})
		r.log.Warn("dataset interrupted; restoring it", "error", err)
		r.setState(client.StateRestoring, err)
		r.settle()
		if time.Since(began) > healthyRun {
			wait = firstRetry
		}
		select {
		case <-time.After(wait):
		case <-r.ctx.Done():
			return
		case <-r.w.serving.Done():
			r.closeErr = err
			return
		}
	}
}

// attempt restores the dataset and runs it until the worker closes.
func (r *runner) attempt() (err error) {
	defer func() {
		if p := recover(); p != nil {
			r.log.Error("panic", "value", p, "stack", string(debug.Stack()))
			err = haltf("internal error: %v", p)
		}
	}()
	var helpers sync.WaitGroup
	defer helpers.Wait()
	ctx, cancel := context.WithCancel(r.ctx)
	defer cancel()

	s := &session{runner: r, ctx: ctx, store: r.w.store, savedAt: time.Now(), endProbation: func() {}}
	s.share.of = r.w.memory
	defer s.share.set(0)
	defer func() { s.endProbation() }()
	input, err := s.claim()
	if err != nil {
		return err
	}
	defer s.withdraw(s.tries)
	if _, err := r.w.store.replicate(ctx, input); err != nil {
		r.log.Warn("cannot add replicas to the input", "error", err)
	}
	input = r.w.store.led(input)
	helpers.Go(func() { r.watchQuota(ctx, input) })
	if err := s.load(); err != nil {
		return err
	}
	if err := s.openFeed(input); err != nil {
		return err
	}
	defer s.feed.close()
	if err := s.replay(); err != nil {
		return err
	}
	if !r.relapses {
		r.restoring.clear()
	}
	defer func() { r.relapses = !isPassing(err) }()
	s.share.set(s.data.Footprint())
	s.data.SetBudget(&s.share)
	if err := s.drain(); err != nil { // a short backlog, so that the first status is whole
		return err
	}
	s.show(client.StateReady)
	r.settle()
	return s.run()
}

func (r *runner) halt(cause error) {
	r.log.Error("dataset halted", "error", cause)
	if r.journal.writes > 0 && !errors.Is(cause, errDeadly) {
		r.release(r.ctx)
	}
	r.writing.clear()
	r.restoring.clear()
	r.setState(client.StateHalted, cause)
}

// noteWrite takes the outcome of one try to write.
func (r *runner) noteWrite(err error) {
	if err == nil || isHalt(err) {
		r.writing.clear()
		return
	}
	r.writing.raise(storeTrouble(err))
	if wire.HasCode(err, wire.ServerFull) {
		r.w.alarm.raise(storeTrouble(err))
	}
	if isFull(err) {
		r.settle() // no request should wait for room
	}
}

func (r *runner) setState(state client.State, cause error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.status.State, r.status.Error = state, cause.Error()
}

func (r *runner) snapshot() client.Status {
	r.mu.Lock()
	defer r.mu.Unlock()
	status := r.status
	status.Worker = r.w.cfg.Name
	if meter := r.meter.Load(); meter != nil {
		status.Progress = new(client.Progress(meter.Read()))
	}
	return status
}

func (r *runner) hasStopped() bool {
	select {
	case <-r.stopped:
		return true
	default:
		return false
	}
}
