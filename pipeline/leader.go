package pipeline

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// electionLimit is how long a session waits for a stream to get a new leader
// before it gives up its memory and restores.
const electionLimit = 20 * time.Second

// A ledStream gives only its leader's account of itself. While there is none, a
// replica that is behind may answer, which would look like lost data.
type ledStream struct {
	jetstream.Stream
	js   jetstream.JetStream
	name string
}

func (s *store) led(stream jetstream.Stream) ledStream {
	return ledStream{stream, s.js, stream.CachedInfo().Config.Name}
}

// Info waits out an election. Unlike the library's, it is safe for concurrent use.
func (l ledStream) Info(ctx context.Context, opts ...jetstream.StreamInfoOpt) (info *jetstream.StreamInfo, err error) {
	for deadline := time.Now().Add(electionLimit); ; {
		info, err = l.ask(ctx, opts)
		if !isPassing(err) || time.Now().After(deadline) || !pause(ctx, 200*time.Millisecond) {
			return info, err
		}
	}
}

func (l ledStream) ask(ctx context.Context, opts []jetstream.StreamInfoOpt) (*jetstream.StreamInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	own, err := l.js.Stream(ctx, l.name)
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
	ctx, cancel := context.WithTimeout(ctx, ioTimeout)
	defer cancel()
	js, err := l.js.Conn().JetStream()
	if err != nil {
		return nil, err
	}
	msg, err := js.GetMsg(l.name, seq, nats.Context(ctx))
	if errors.Is(err, nats.ErrMsgNotFound) {
		return nil, jetstream.ErrMsgNotFound
	}
	if err != nil {
		return nil, err
	}
	return &jetstream.RawStreamMsg{Subject: msg.Subject, Sequence: msg.Sequence, Data: msg.Data}, nil
}
