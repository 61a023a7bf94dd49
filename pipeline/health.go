package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

// A worker with nothing to commit would not learn that publishers are refused, and
// a leader that has lost its majority goes on answering reads. So a worker keeps
// writing a small probe, which also shows it alive to workers that cannot hear it.
const (
	probeInterval = beatInterval
	probeTimeout  = wire.MoveAfter - probeInterval
)

// probeSubject starts its last token as no dataset's name can.
func (s *store) probeSubject(worker string) string { return s.prefix.Transit("~" + worker) }

// probeGrace is how many probes a worker writes after an outage before it takes a silent
// one for dead. That one's try may be waiting out probeTimeout. A whole lease on top of an
// election would leave a failover too little time.
const probeGrace = int(probeTimeout / probeInterval)

// A probeLease holds where a worker's last leaseBeats probes were stored.
type probeLease struct {
	recent [leaseBeats]uint64
	count  int
	at     time.Time
}

// advance notes a probe, and returns the place after which a live worker has one too.
func (l *probeLease) advance(seq uint64, now time.Time) (horizon uint64) {
	beats := 1
	if l.count > 0 {
		beats = min(max(1, int(now.Sub(l.at)/probeInterval)), leaseBeats+1-probeGrace)
	}
	for range beats {
		horizon, l.recent[l.count%leaseBeats] = l.recent[l.count%leaseBeats], seq
		l.count++
	}
	l.at = now
	return horizon
}

// watchStore keeps the worker's alarm true, and leaves a server that is cut off.
func (w *Worker) watchStore() {
	w.store.reach() // to learn how many servers there are
	patience := wire.NewPatience(w.nc)
	var lease probeLease
	for wait := time.Duration(0); pause(w.serving, wait); {
		seq, err := w.probe()
		wait = probeInterval
		switch {
		case w.serving.Err() != nil:
		case err == nil:
			w.alarm.clear()
			patience.Reset()
			w.horizon.Store(lease.advance(seq, time.Now()))
		case isFull(err):
			w.alarm.raise(storeTrouble(err))
			patience.Reset()
		default:
			t := storeTrouble(err)
			if cause := w.membership.heardFull(); cause != "" {
				t = trouble{client.StallStoreFull, cause} // only the first to write was told
			}
			w.alarm.raise(t)
			w.store.unanswered(patience, err)
			wait = retryPause
		}
	}
}

// probe checks that the log can be read and the store written.
func (w *Worker) probe() (seq uint64, err error) {
	if server, ok := w.nc.Opts.InProcessServer.(*Server); ok {
		return 0, server.check() // which spares an idle disk a write every second
	}
	if !w.nc.IsConnected() {
		return 0, errOffline
	}
	ctx, cancel := context.WithTimeout(w.serving, probeTimeout)
	defer cancel()
	if _, err := found(w.store.log.GetLastMsgForSubject(ctx, w.store.logSubject(kindClaim, "~"))); err != nil {
		return 0, err
	}
	data, _ := json.Marshal(w.membership.beat(nil)) // strings and numbers always encode
	ack, err := w.store.js.Publish(ctx, w.store.probeSubject(w.store.worker), data, jetstream.WithRetryAttempts(0))
	if err != nil {
		return 0, err
	}
	return ack.Sequence, w.store.checkAccountRoom(ctx)
}

// stillWrites reports whether the writer of a record, whose heartbeats do not
// arrive, is alive all the same: one broken route of a cluster can part two workers
// that both reach JetStream. As in a membership, the clock is the worker's own probes.
func (w *Worker) stillWrites(ctx context.Context, last *record) bool {
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	probe, err := w.store.led(w.store.transit).lastFromLeader(ctx, w.store.probeSubject(last.worker()))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return false
	}
	var other member
	if err != nil || json.Unmarshal(probe.Data, &other) != nil {
		return time.Since(last.Time) < electionLimit
	}
	self := w.membership.beat(nil)
	replaced := other.Name == self.Name && other.Started < self.Started
	return probe.Sequence > w.horizon.Load() && !replaced
}

func (w *Worker) storeIsFull() bool { return w.alarm.trouble().stall == client.StallStoreFull }

// trouble returns what holds the dataset up, the most telling cause first.
func (r *runner) trouble() trouble {
	store, writing := r.w.alarm.trouble(), r.writing.trouble()
	if writing.stall == client.StallStoreFull {
		store = writing
	}
	return cmp.Or(store, writing, r.reading.trouble(), r.restoring.trouble())
}

// Ready returns nil if the worker can serve, and otherwise the reason. It asks
// JetStream, so it may take a few seconds to fail.
func (w *Worker) Ready() error {
	if err := w.unfit(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(w.serving, tryTimeout)
	defer cancel()
	_, err := w.store.last(ctx, kindClaim, "~")
	return err
}

func (w *Worker) unfit() error {
	switch store := w.alarm.trouble(); {
	case w.serving.Err() != nil:
		return errors.New("the worker is shutting down")
	case store.stall != client.StallStoreFull && !w.nc.IsConnected():
		return errOffline
	case store.stall != "":
		return errors.New(store.cause)
	case !w.membership.settled(time.Now()):
		return errUnsettled
	}
	// One dataset's own trouble leaves the worker fit for the others.
	runners, stalled := w.all(), 0
	for _, r := range runners {
		t := r.trouble()
		if t.stall != "" {
			stalled++
		}
		if t.stall == client.StallStoreFull || stalled == len(runners) {
			return fmt.Errorf("dataset %q is stalled: %s", r.name, t.cause)
		}
	}
	return nil
}
