package pipeline

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

// A consumer lives on one server, and a new one may be placed on a server that has
// just died. The library's ordered consumer waits 10 s to notice each of those, which
// can add up to more than a failover may take. So the feed replaces its own.
const (
	consumerHeartbeat = 2 * time.Second // two missed mean that it is gone
	// consumerTimeout is the wait for a new one. It grows with each failure, in case
	// the server is only slow.
	consumerTimeout = 500 * time.Millisecond
	consumerPrefix  = "feed-"
	// A silent consumer is checked against its stream each idleCheck, and a quarter as
	// often after idleLong, since most of a thousand datasets may be idle.
	idleCheck = 2 * time.Second
	idleLong  = time.Minute
	// pullBytes is half of what a subscription may have pending.
	pullBytes = nats.DefaultSubPendingBytesLimit / 2
)

var errReconnected = errors.New("the connection changed")

// follow delivers the deltas until ctx ends.
func (f *feed) follow(ctx context.Context) {
	var trial time.Duration
	for failures := 0; ; failures++ {
		f.doubt.Store(true)
		name, after := consumerPrefix+rand.Text()[:12], f.delivered.Load()
		consumer, err := f.newConsumer(ctx, name, after, min(consumerTimeout+time.Duration(failures)*consumerTimeout/2, tryTimeout))
		if err == nil {
			failures = 0
			err = f.pull(ctx, consumer, after, trial)
			trial = 0
			if errors.Is(err, jetstream.ErrNoHeartbeat) {
				trial = 3 * consumerHeartbeat // longer than it takes to miss them again
			}
		}
		if wire.HasCode(err, wire.TooManyConsumers) {
			f.dropLeftovers(ctx)
			err = fmt.Errorf("%w: the account's max_consumers must leave one for the worker", err)
		} else {
			f.drop(ctx, name)
		}
		if !pause(ctx, retryPause/2) {
			return
		}
		if !errors.Is(err, errReconnected) {
			f.alarm.raise(trouble{client.StallUnread, "the server does not deliver the input: " + err.Error()})
		}
	}
}

func (f *feed) newConsumer(ctx context.Context, name string, after uint64, timeout time.Duration) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return f.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Name: name, DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: after + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 5 * time.Minute,
	})
}

// drop deletes a consumer, which otherwise expires by itself. One on a dead server
// never says that it is gone, so the wait is short.
func (f *feed) drop(ctx context.Context, name string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), retryPause)
	defer cancel()
	_ = f.stream.DeleteConsumer(ctx, name)
}

// dropLeftovers deletes the consumers of earlier owners.
func (f *feed) dropLeftovers(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	for name := range f.stream.ConsumerNames(ctx).Name() {
		if strings.HasPrefix(name, consumerPrefix) {
			f.drop(ctx, name)
		}
	}
}

// pullSize keeps a request for deltas within the limit that the server gave the consumer.
func (f *feed) pullSize(consumer jetstream.Consumer) jetstream.PullConsumeOpt {
	if limit := consumer.CachedInfo().Config.MaxRequestBatch; limit > 0 {
		return jetstream.PullMaxMessages(min(limit, max(1, pullBytes/int(f.nc.MaxPayload()))))
	}
	return jetstream.PullMaxBytes(3 * f.nc.MaxPayload())
}

// pull delivers from one consumer until it may have lost a message, and returns why it stopped.
// One that has nothing to deliver ends the alarm only after its trial.
func (f *feed) pull(ctx context.Context, consumer jetstream.Consumer, after uint64, trial time.Duration) error {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	var mu sync.Mutex
	var delivered uint64
	var received atomic.Uint64 // ahead of after while the session is busy
	received.Store(after)
	reconnects := f.nc.Stats().Reconnects
	consuming, err := consumer.Consume(func(msg jetstream.Msg) {
		mu.Lock()
		defer mu.Unlock()
		meta, err := msg.Metadata()
		delivered++
		if err != nil || meta.Sequence.Consumer != delivered || ctx.Err() != nil {
			giveUp(errors.New("a delta went missing on its way"))
			return
		}
		received.Store(meta.Sequence.Stream)
		f.doubt.Store(false)
		f.deliver(ctx, arrivalOf(msg, meta))
	}, f.pullSize(consumer), jetstream.PullHeartbeat(consumerHeartbeat),
		jetstream.ConsumeErrHandler(func(_ jetstream.ConsumeContext, err error) { giveUp(err) }))
	if err != nil {
		return err
	}
	var checking sync.WaitGroup
	if f.store.clustered {
		checking.Go(func() { giveUp(f.awaitStaleness(ctx, &received)) })
	}
	// What was in flight at a reconnection is lost, with nothing after it to show that.
	for began := time.Now(); pause(ctx, consumerHeartbeat/4); {
		if f.nc.Stats().Reconnects != reconnects {
			giveUp(errReconnected)
		} else if !f.store.clustered && time.Since(began) > trial {
			f.alarm.clear()
		}
	}
	consuming.Stop()
	checking.Wait()
	mu.Lock() // a delivery may be under way
	defer mu.Unlock()
	return context.Cause(ctx)
}

// awaitStaleness returns once a silent consumer has stayed behind its stream. It
// reads a replica, which may be cut from the leader and still send heartbeats.
func (f *feed) awaitStaleness(ctx context.Context, received *atomic.Uint64) error {
	var last, stored uint64
	for active, wait := time.Now(), idleCheck; pause(ctx, wait); {
		wait = idleCheck
		now := received.Load()
		// Direct gets fill arrivals too, so only without them does that show a busy session.
		if now != last || len(f.arrivals) > 0 && !f.doubt.Load() {
			last, stored, active = now, 0, time.Now()
			continue
		}
		if stored > now {
			return fmt.Errorf("delta %d is stored, and its consumer has not got it", now+1)
		}
		f.doubt.Store(true)
		bounded, cancel := context.WithTimeout(ctx, 2*tryTimeout)
		info, err := f.stream.Info(bounded)
		cancel()
		if ctx.Err() != nil {
			break
		}
		if err != nil {
			f.alarm.raise(storeTrouble(fmt.Errorf("the input stream: %w", err)))
			continue
		}
		stored = info.State.LastSeq
		if stored > now {
			continue
		}
		f.doubt.Store(false)
		f.alarm.clear()
		if time.Since(active) > idleLong {
			wait = 4 * idleCheck
		}
	}
	return ctx.Err()
}
