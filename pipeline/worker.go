// Package pipeline runs datasets on NATS JetStream: it consumes their deltas,
// commits their models, keeps their checkpoints and answers the API.
//
// Every delta that got a PubAck is applied exactly once and in order, or is kept
// as rejected. Versions rise by one and never fork. All state lives in
// JetStream, in the layout that docs/protocol.md describes.
package pipeline

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// solveGrace is how long Close lets solves run. One that is cut short resumes,
// warm, at the next start.
const solveGrace = 2 * time.Second

// electionWait is how long Start waits for a cluster.
const electionWait = time.Minute

// Config configures a Worker. The zero Config is ready to use.
type Config struct {
	// Prefix starts every subject and stream name. The default is "fuse".
	Prefix string
	// Name names the worker in statuses and decides which datasets it gets. The
	// default is the host's name and the process id. Of two workers with one name,
	// the older stands by.
	Name string
	// Replicas is how many servers hold each stream: 1 to 5. The default is that
	// of the streams that exist, or else 1. Streams that have fewer are raised to it.
	Replicas int
	// Quota fixes the bytes of deltas that a new dataset may hold: at least 8 MiB.
	// By default it starts at 64 MiB and grows with the dataset and its backlog.
	Quota int64
	// Memory is the bytes that the process may use. A delta is rejected if the datasets
	// would then need more than three quarters of it. The default is ProcessMemory.
	Memory int64
	// Domain names the JetStream domain, for a worker behind a leaf node.
	Domain string
	// Logger receives the worker's log. Nil discards it.
	Logger *slog.Logger
	// Observer, if set, is told of each committed update.
	Observer Observer

	// beforeApply lets tests make a delta panic.
	beforeApply func(payload []byte)
	// maxDatasets lets tests lower the limit.
	maxDatasets int
	// beforeSolve lets tests hold a solve up or make it panic.
	beforeSolve func(ctx context.Context, name string)
}

// A Worker runs its share of the datasets under its prefix, each on its own
// goroutine. Any number of workers may serve one prefix.
type Worker struct {
	cfg        Config
	log        *slog.Logger
	nc         *nats.Conn
	store      *store
	endpoints  []*nats.Subscription
	api        *client.Client // for asking the other workers
	membership *membership
	subs       []*nats.Subscription
	news       chan struct{} // a heartbeat has come
	turns      chan struct{} // an element for each heavy solve that has a turn
	probation  chan struct{} // an element while a suspect is restored
	memory     *memory
	recent     recentUpdates

	alarm   alarm
	horizon atomic.Uint64            // where its probe of leaseBeats ago was stored
	listed  atomic.Pointer[[]string] // the datasets, when the log was last read

	// Close ends these in turn: requests and waiting for input, then solves, then
	// all that is left.
	serving, solving, alive       context.Context
	stopServing, stopSolves, kill context.CancelFunc
	requests, background          sync.WaitGroup

	admin   sync.Mutex     // held through a create
	names   [64]sync.Mutex // see lock
	mu      sync.Mutex     // guards runners, and orders requests.Add before Close
	runners map[string]*runner
}

// Start joins the other workers, takes up its share of the datasets and returns
// once the API answers. They are restored in the background; a request waits for
// the one it concerns. ctx bounds only the start, which waits up to a minute for
// a cluster that is not ready. Connect nc with nats.MaxReconnects(-1).
func Start(ctx context.Context, nc *nats.Conn, cfg Config) (*Worker, error) {
	prefix, err := wire.ParsePrefix(cfg.Prefix)
	switch {
	case err != nil:
		return nil, err
	case cfg.Quota != 0 && cfg.Quota < minQuota:
		return nil, models.Invalidf("quota %d: the least is %d bytes", cfg.Quota, minQuota)
	case cfg.Replicas < 0 || cfg.Replicas > jetStreamReplicas:
		return nil, models.Invalidf("replicas %d: use 1 to %d", cfg.Replicas, jetStreamReplicas)
	case cfg.Replicas > 1 && cfg.Domain == "" && isLoneServer(nc):
		return nil, models.Invalidf("replicas %d: the NATS server is not part of a cluster", cfg.Replicas)
	case cfg.Memory < 0:
		return nil, models.Invalidf("memory %d: it cannot be negative", cfg.Memory)
	case nc.Opts.NoEcho:
		return nil, models.Invalidf("a worker must hear its own heartbeats: connect without nats.NoEcho")
	}
	host, _ := os.Hostname() // the process id will do without it
	cfg.Name = cmp.Or(cfg.Name, fmt.Sprintf("%s-%d", host, os.Getpid()))
	w := &Worker{
		cfg: cfg, log: orDiscard(cfg.Logger), nc: nc, runners: map[string]*runner{},
		news: make(chan struct{}, 1), turns: make(chan struct{}, heavyTurns()),
		probation: make(chan struct{}, 1), memory: newMemory(cfg.Memory),
	}
	w.alarm.log = w.log
	w.api, err = client.New(nc, client.WithPrefix(cfg.Prefix))
	if err != nil {
		return nil, err
	}
	if err := w.open(ctx, prefix); err != nil {
		return nil, err
	}
	w.store.worker = rand.Text()[:12]
	w.membership = newMembership(member{ID: w.store.worker, Name: cfg.Name, Started: time.Now().UnixNano()}, time.Now())
	w.alive, w.kill = context.WithCancel(context.WithoutCancel(ctx))
	w.solving, w.stopSolves = context.WithCancel(w.alive)
	w.serving, w.stopServing = context.WithCancel(w.alive)
	err = w.join(ctx)
	if err == nil {
		err = w.serve()
	}
	if err != nil {
		w.kill()
		return nil, errors.Join(err, w.Close(ctx))
	}
	w.background.Go(w.watchStore)
	if err := w.balance(ctx, false); err != nil {
		w.log.Warn("cannot look for datasets to run; trying again", "error", err)
	}
	w.background.Go(w.keepBalance)
	return w, nil
}

// isLoneServer reports whether JetStream runs on the server connected, and on no other.
func isLoneServer(nc *nats.Conn) bool {
	jetStream, _ := nc.ConnectedServerJetStream()
	return jetStream && nc.ConnectedClusterName() == ""
}

// open opens the store. A cluster that is forming or electing fails in many ways
// that pass, so there every error is tried again.
func (w *Worker) open(ctx context.Context, prefix wire.Prefix) (err error) {
	patience := wire.NewPatience(w.nc)
	for deadline := time.Now().Add(electionWait); ; {
		clustered, limit := w.nc.ConnectedClusterName() != "" || w.nc.IsReconnecting(), electionWait
		if clustered {
			limit = tryTimeout
		}
		bounded, cancel := context.WithTimeout(ctx, limit)
		w.store = &store{prefix: prefix, domain: w.cfg.Domain, replicas: w.cfg.Replicas, logger: w.log}
		err = w.store.open(bounded, w.nc)
		cancel()
		if err == nil || !clustered || errors.Is(err, errOldServer) || time.Now().After(deadline) {
			return err
		}
		w.log.Warn("waiting for the JetStream cluster", "error", err)
		w.store.unanswered(patience, err)
		if !pause(ctx, time.Second) {
			return errors.Join(ctx.Err(), err)
		}
	}
}

// runner returns a dataset's runner, if this worker has it.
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
// dataset, which another worker may then take up. If ctx ends first, it stops at once; nothing is lost, but the next
// start has more to replay. It leaves the connection open.
func (w *Worker) Close(ctx context.Context) error {
	defer w.background.Wait()
	defer w.kill()
	defer context.AfterFunc(ctx, w.kill)()
	defer time.AfterFunc(solveGrace, w.stopSolves).Stop()
	if ctx.Err() != nil || !w.nc.IsConnected() {
		w.kill()
	}

	var errs []error
	w.announce(func(m *member) { m.Leaving = true })
	w.mu.Lock()
	w.stopServing()
	w.mu.Unlock()
	for _, sub := range w.endpoints {
		_ = sub.Unsubscribe() // fails only on a closed connection
	}
	w.requests.Wait()
	for _, r := range w.all() {
		<-r.stopped
		if r.closeErr != nil {
			errs = append(errs, fmt.Errorf("closing dataset %q: %w", r.name, r.closeErr))
		}
	}
	for _, sub := range w.subs {
		_ = sub.Unsubscribe() // fails only on a closed connection
	}
	if w.alive.Err() == nil {
		w.announce(nil)
		errs = append(errs, w.nc.FlushTimeout(ioTimeout))
	}
	return errors.Join(append(errs, ctx.Err())...)
}

// Statuses returns the status of each dataset that this worker owns, in order of
// name. It does not wait for a solve.
func (w *Worker) Statuses() []client.Status {
	ctx, cancel := context.WithTimeout(w.alive, tryTimeout)
	defer cancel()
	return gather(w.all(), func(r *runner) (client.Status, bool) { return r.report(ctx, time.Time{}), true })
}
