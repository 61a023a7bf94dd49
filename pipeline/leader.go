package pipeline

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

const (
	// electionLimit is how long a session waits for a stream to get a new leader
	// before it gives up its memory and restores.
	electionLimit = 20 * time.Second
	retryPause    = 200 * time.Millisecond
)

// persist makes a request that is safe to repeat, and waits out an election.
func persist[T any](ctx context.Context, s *store, try func(context.Context) (T, error)) (T, error) {
	patience := wire.NewPatience(s.js.Conn())
	for deadline := time.Now().Add(electionLimit); ; {
		bounded, cancel := context.WithTimeout(ctx, tryTimeout)
		result, err := try(bounded)
		cancel()
		if !isPassing(err) || isHalt(err) || s.once || time.Now().After(deadline) || !pause(ctx, retryPause) {
			return result, err
		}
		s.unanswered(patience, err)
	}
}

// hasty returns the store for work that can be left for later, and so should not hold
// up updates: on a cluster, it waits out no election.
func (s *store) hasty() *store {
	hasty := *s
	hasty.once = s.clustered
	return &hasty
}

// A ledStream gives only its leader's account of itself. While there is none, a
// replica that is behind may answer, which would look like lost data.
type ledStream struct {
	jetstream.Stream
	store *store
	name  string
}

func (s *store) led(stream jetstream.Stream) ledStream {
	return ledStream{stream, s, stream.CachedInfo().Config.Name}
}

// Info waits out an election. Unlike the library's, it is safe for concurrent use.
func (l ledStream) Info(ctx context.Context, opts ...jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	return persist(ctx, l.store, func(ctx context.Context) (*jetstream.StreamInfo, error) { return l.ask(ctx, opts) })
}

func (l ledStream) ask(ctx context.Context, opts []jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	own, err := l.store.js.Stream(ctx, l.name)
	if err != nil {
		return nil, err
	}
	info := own.CachedInfo()
	if len(opts) > 0 {
		info, err = own.Info(ctx, opts...)
		if err != nil {
			return nil, err
		}
	}
	if info.Config.Replicas > 1 && info.Cluster != nil && info.Cluster.Leader == "" {
		return nil, errNoLeader
	}
	return info, nil
}

// fromLeader reads a message without a direct get, as only the older API can.
func (l ledStream) fromLeader(ctx context.Context, seq uint64) (*jetstream.RawStreamMsg, error) {
	return fromOlderAPI(l.store.olderAPI.GetMsg(l.name, seq, nats.Context(ctx)))
}

func (l ledStream) lastFromLeader(ctx context.Context, subject string) (*jetstream.RawStreamMsg, error) {
	return fromOlderAPI(l.store.olderAPI.GetLastMsg(l.name, subject, nats.Context(ctx)))
}

func fromOlderAPI(msg *nats.RawStreamMsg, err error) (*jetstream.RawStreamMsg, error) {
	if errors.Is(err, nats.ErrMsgNotFound) {
		return nil, jetstream.ErrMsgNotFound
	}
	if old, ok := errors.AsType[*nats.APIError](err); ok {
		return nil, &jetstream.APIError{Code: old.Code, ErrorCode: jetstream.ErrorCode(old.ErrorCode), Description: old.Description}
	}
	if err != nil {
		return nil, err
	}
	return &jetstream.RawStreamMsg{Subject: msg.Subject, Sequence: msg.Sequence, Data: msg.Data}, nil
}
