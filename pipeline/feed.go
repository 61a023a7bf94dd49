package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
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
	readers  sync.WaitGroup

	delivering sync.Mutex
	delivered  atomic.Uint64 // the last sequence in arrivals
	doubt      atomic.Bool   // the consumer is missing, or may be behind
}

func (s *session) openFeed(stream jetstream.Stream) error {
	f := &feed{stream: stream, store: s.store, nc: s.w.nc, alarm: &s.reading, arrivals: make(chan arrival, 64)}
	if _, err := f.end(s.ctx, s.applied); err != nil {
		return err
	}
	var ctx context.Context
	ctx, f.stop = context.WithCancel(s.ctx)
	f.delivered.Store(s.applied)
	f.readers.Go(func() { f.follow(ctx) })
	if s.store.clustered {
		f.readers.Go(func() { f.standIn(ctx) })
	}
	s.feed = f
	return nil
}

func (f *feed) close() {
	f.stop()
	f.readers.Wait()
	f.alarm.clear()
}

// deliver passes a delta on unless that has been done, and reports whether ctx is still live.
func (f *feed) deliver(ctx context.Context, a arrival) bool {
	f.alarm.clear()
	f.delivering.Lock()
	defer f.delivering.Unlock()
	if a.seq <= f.delivered.Load() {
		return true
	}
	select {
	case f.arrivals <- a:
		f.delivered.Store(a.seq)
		return true
	case <-ctx.Done():
		return false
	}
}

func arrivalOf(msg jetstream.Msg, meta *jetstream.MsgMetadata) arrival {
	a := arrival{seq: meta.Sequence.Stream, pending: meta.NumPending, time: meta.Timestamp, payload: msg.Data(), subject: msg.Subject()}
	a.readHeader(msg.Headers())
	return a
}

func (a *arrival) readHeader(header nats.Header) {
	a.id = cmp.Or(header.Get(wire.HeaderDelta), header.Get(jetstream.MsgIDHeader))
	for key, values := range header {
		for _, v := range values {
			a.headerBytes += len(key) + len(v) + len(": \r\n")
		}
		if strings.EqualFold(key, wire.HeaderEncoding) && len(values) > 0 {
			a.encoding = values[0]
		}
	}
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

// glance is end for a caller that can do without, and gives 0 if the answer is slow.
// Deltas may arrive while the input has no leader to ask.
func (f *feed) glance(ctx context.Context, applied uint64) (uint64, error) {
	bounded, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	end, err := f.end(bounded, applied)
	if isPassing(err) {
		return 0, ctx.Err()
	}
	return end, err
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
			if _, err := f.glance(ctx, applied); err != nil {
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
