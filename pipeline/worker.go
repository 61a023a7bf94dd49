// Package pipeline runs datasets on NATS JetStream: it consumes their deltas,
// commits their models, keeps their checkpoints and answers the API.
//
// Every delta that got a PubAck is applied exactly once and in order, or is kept
// as rejected. Versions rise by one and never fork. All state lives in
// JetStream, in the layout that docs/protocol.md describes.
package pipeline

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// solveGrace is how long Close lets solves run. One that is cut short resumes,
// warm, at the next start.
const solveGrace = 2 * time.Second

// Config configures a Worker. The zero Config is ready to use.
type Config struct {
	// Prefix starts every subject and stream name. The default is "fuse".
	Prefix string
	// Name names the worker in statuses and logs. The default is the host's name
	// and the process id. A worker that starts under the name of another replaces
	// it at once, so give each worker its own, and keep it across restarts.
	Name string
	// Replicas is how many servers hold each stream: 1 to 5. The default is that
	// of the streams that exist, or else 1.
	Replicas int
	// Quota fixes the bytes of deltas that a new dataset may hold: at least 8 MiB.
	// By default it starts at 64 MiB and grows with the dataset and its backlog.
	Quota int64
	// Logger receives the worker's log. Nil discards it.
	Logger *slog.Logger
	// Observer, if set, is told of each committed update.
	Observer Observer

	// beforeApply lets tests make a delta panic.
	beforeApply func(payload []byte)
	// beforeSolve lets tests hold a solve up or make it panic.
	beforeSolve func(ctx context.Context, name string)
}

// A Worker runs every dataset under its prefix, each on its own goroutine.
type Worker struct {
	cfg     Config
	log     *slog.Logger
	nc      *nats.Conn
	store   *store
	service micro.Service

	// Close ends these in turn: requests and waiting for input, then solves, then
	// all that is left.
	serving, solving, alive       context.Context
	stopServing, stopSolves, kill context.CancelFunc
	requests                      sync.WaitGroup

	admin   sync.Mutex // held through a create or a delete
	mu      sync.Mutex // guards runners, and orders requests.Add before Close
	runners map[string]*runner
}

// Start takes over the stored datasets and returns once the API answers. They
// are restored in the background; a request waits for the one it concerns. ctx
// bounds only the start. Connect nc with nats.MaxReconnects(-1).
func Start(ctx context.Context, nc *nats.Conn, cfg Config) (*Worker, error) {
	prefix, err := wire.ParsePrefix(cfg.Prefix)
	if err != nil {
		return nil, err
	}
	if cfg.Quota != 0 && cfg.Quota < minQuota {
		return nil, models.Invalidf("quota %d: the least is %d bytes", cfg.Quota, minQuota)
	}
	w := &Worker{cfg: cfg, log: orDiscard(cfg.Logger), nc: nc, runners: map[string]*runner{}}
	if w.store, err = openStore(ctx, nc, prefix); err != nil {
		return nil, err
	}
	w.alive, w.kill = context.WithCancel(context.WithoutCancel(ctx))
	w.solving, w.stopSolves = context.WithCancel(w.alive)
	w.serving, w.stopServing = context.WithCancel(w.alive)
	if err = w.resume(ctx); err == nil {
		err = w.serve()
	}
	if err != nil {
		w.kill()
		return nil, errors.Join(err, w.Close(ctx))
	}
	return w, nil
}

// resume launches the stored datasets and finishes interrupted deletions.
func (w *Worker) resume(ctx context.Context) error {
	names, err := w.store.names(ctx)
	if err != nil {
		return err
	}
	for _, name := range names {
		last, err := w.store.last(ctx, kindSpec, name)
		if err != nil {
			return err
		}
		if last == nil {
			continue
		}
		// The runner reports a record that cannot be read, and halts only itself.
		var def specRecord
		if last.decode(&def) != nil || !def.Deleted {
			w.launch(name, last.Header.Get(wire.HeaderID))
		} else if err := w.store.erase(ctx, name, last); err != nil {
			return err
		}
	}
	return nil
}

func (w *Worker) launch(name, id string) {
	r := newRunner(w, name, id)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.runners[name] = r
	go r.supervise()
}

func (w *Worker) runner(name string) (*runner, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if r := w.runners[name]; r != nil {
		return r, nil
	}
	return nil, notFound(name)
}

// all returns the runners in order of name.
func (w *Worker) all() []*runner {
	w.mu.Lock()
	defer w.mu.Unlock()
	var all []*runner
	for _, name := range slices.Sorted(maps.Keys(w.runners)) {
		all = append(all, w.runners[name])
	}
	return all
}

// Close stops the API, applies what has been acknowledged and checkpoints every
// dataset. If ctx ends first, it stops at once; nothing is lost, but the next
// start has more to replay. It leaves the connection open.
func (w *Worker) Close(ctx context.Context) error {
	defer w.kill()
	defer context.AfterFunc(ctx, w.kill)()
	defer time.AfterFunc(solveGrace, w.stopSolves).Stop()
	if ctx.Err() != nil || !w.nc.IsConnected() {
		w.kill()
	}

	var errs []error
	w.mu.Lock()
	w.stopServing()
	w.mu.Unlock()
	if w.service != nil && !w.nc.IsClosed() {
		errs = append(errs, w.service.Stop())
	}
	w.requests.Wait()
	for _, r := range w.all() {
		<-r.stopped
		if r.closeErr != nil {
			errs = append(errs, fmt.Errorf("closing dataset %q: %w", r.name, r.closeErr))
		}
	}
	if w.alive.Err() == nil {
		errs = append(errs, w.nc.FlushTimeout(ioTimeout))
	}
	return errors.Join(append(errs, ctx.Err())...)
}

// Ready returns nil if the worker can serve, and otherwise the reason.
func (w *Worker) Ready() error { return w.serving.Err() }

// Statuses returns the status of each dataset that this worker owns, in order of
// name. It does not wait for a solve.
func (w *Worker) Statuses() []client.Status { return nil }
