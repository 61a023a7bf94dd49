package pipeline

import (
	"context"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A consumer lives on one server, and a new one may be placed on a server that has
// just died. The library's ordered consumer waits 10 s to notice each of those, which
// can add up to more than a failover may take. So the feed replaces its own.
const (
	consumerHeartbeat = 2 * time.Second // two missed mean that it is gone
	consumerTimeout   = 2 * time.Second // to make one
)

func (f *feed) newConsumer(ctx context.Context, after uint64) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, consumerTimeout)
	defer cancel()
	return f.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: after + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 5 * time.Minute,
	})
}

// follow delivers the deltas after a sequence until ctx ends. The first consumer may be nil.
func (f *feed) follow(ctx context.Context, consumer jetstream.Consumer, after uint64) {
	defer close(f.stopped)
	for {
		if consumer != nil {
			after = f.pull(ctx, consumer, after)
			brief, cancel := context.WithTimeout(context.WithoutCancel(ctx), 500*time.Millisecond)
			_ = f.stream.DeleteConsumer(brief, consumer.CachedInfo().Name) // else it expires by itself
			cancel()
		}
		if !pause(ctx, 100*time.Millisecond) {
			return
		}
		var err error
		consumer, err = f.newConsumer(ctx, after)
		if err != nil {
			consumer = nil
		}
	}
}

// pull delivers from one consumer until it may have lost a message, and returns the
// last sequence delivered.
func (f *feed) pull(ctx context.Context, consumer jetstream.Consumer, after uint64) uint64 {
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	var mu sync.Mutex
	var delivered uint64
	reconnects := f.nc.Stats().Reconnects
	consuming, err := consumer.Consume(func(msg jetstream.Msg) {
		mu.Lock()
		defer mu.Unlock()
		meta, err := msg.Metadata()
		delivered++
		if err != nil || meta.Sequence.Consumer != delivered || ctx.Err() != nil {
			giveUp()
			return
		}
		select {
		case f.arrivals <- arrivalOf(msg, meta):
			after = meta.Sequence.Stream
		case <-ctx.Done():
		}
	}, jetstream.PullMaxBytes(3*f.nc.MaxPayload()), jetstream.PullHeartbeat(consumerHeartbeat),
		jetstream.ConsumeErrHandler(func(jetstream.ConsumeContext, error) { giveUp() }))
	if err != nil {
		return after
	}
	// What was in flight at a reconnection is lost, with nothing after it to show that.
	for f.nc.Stats().Reconnects == reconnects {
		if !pause(ctx, time.Second) {
			break
		}
	}
	giveUp()
	consuming.Stop()
	mu.Lock()
	defer mu.Unlock()
	return after
}
