package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

// An arrival is a stored delta.
type arrival struct {
	seq      uint64
	pending  uint64 // deltas behind it when it was sent
	time     time.Time
	encoding string
	payload  []byte
	subject  string

	id          string // the same on each try to publish it
	headerBytes int
}

// A feed delivers an input stream in order. Its consumer lives in the server's
// memory and takes no acknowledgements: a dataset's place is in its checkpoints
// and updates, so reading costs no write.
type feed struct {
	stream   jetstream.Stream
	store    *store
	nc       *nats.Conn
	alarm    *alarm
	arrivals chan arrival
	stop     context.CancelFunc
	stopped  chan struct{}
}

func (s *session) openFeed(stream jetstream.Stream) error {
	f := &feed{stream: stream, store: s.store, nc: s.w.nc, alarm: &s.reading, arrivals: make(chan arrival, 64), stopped: make(chan struct{})}
	if _, err := f.end(s.ctx, s.applied); err != nil {
		return err
	}
	var ctx context.Context
	ctx, f.stop = context.WithCancel(s.ctx)
	go f.follow(ctx, s.applied)
	s.feed = f
	return nil
}

func (f *feed) close() {
	f.stop()
	<-f.stopped
}

func arrivalOf(msg jetstream.Msg, meta *jetstream.MsgMetadata) arrival {
	a := arrival{seq: meta.Sequence.Stream, pending: meta.NumPending, time: meta.Timestamp, payload: msg.Data(), subject: msg.Subject()}
	a.id = cmp.Or(msg.Headers().Get(wire.HeaderDelta), msg.Headers().Get(jetstream.MsgIDHeader))
	for key, values := range msg.Headers() {
		for _, v := range values {
			a.headerBytes += len(key) + len(v) + len(": \r\n")
		}
		if strings.EqualFold(key, wire.HeaderEncoding) && len(values) > 0 {
			a.encoding = values[0]
		}
	}
	return a
}

// end returns the last stored sequence, having checked that the stream still
// holds what follows applied. A consumer passes over purged messages in silence.
func (f *feed) end(ctx context.Context, applied uint64) (uint64, error) {
	info, err := f.stream.Info(ctx)
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return 0, haltf("the input stream is gone")
	case err != nil:
		return 0, fmt.Errorf("reading the input: %w", err)
	case info.State.LastSeq < applied:
		return 0, haltf("the input ends at delta %d, yet %d were applied: the store has lost data", info.State.LastSeq, applied)
	case info.State.FirstSeq > applied+1:
		return 0, gap(applied, info.State.FirstSeq)
	}
	return info.State.LastSeq, nil
}

func gap(applied, next uint64) error {
	return haltf("gap in the input: deltas %d to %d were acknowledged but are no longer stored", applied+1, next-1)
}

// next waits for a delta that is known to be stored.
func (f *feed) next(ctx context.Context, applied uint64) (arrival, error) {
	select {
	case a := <-f.arrivals:
		return a, nil
	default:
	}
	for range ioTimeout / time.Second {
		select {
		case a := <-f.arrivals:
			return a, nil
		case <-ctx.Done():
			return arrival{}, ctx.Err()
		case <-time.After(time.Second):
			if _, err := f.end(ctx, applied); err != nil {
				return arrival{}, err
			}
		}
	}
	info, err := f.stream.Info(ctx, jetstream.WithDeletedDetails(true))
	if err == nil && slices.Contains(info.State.Deleted, applied+1) {
		return arrival{}, gap(applied, applied+2)
	}
	return arrival{}, fmt.Errorf("reading the input: delta %d did not arrive: %s", applied+1, cmp.Or(f.alarm.trouble().cause, "no cause is known"))
}
