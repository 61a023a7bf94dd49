package pipeline

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// A halt is an error that trying again cannot cure. After any other error a
// runner restores itself from storage and goes on.
type halt struct{ error }

func (h halt) Unwrap() error { return h.error }

func haltf(format string, a ...any) error { return halt{fmt.Errorf(format, a...)} }

func isHalt(err error) bool { return errors.As(err, new(halt)) }

var (
	errFenced     = haltf("another worker has taken the dataset over")
	errHandedOver = errors.New("the dataset has been handed over")
	errNoLeader   = errors.New("JetStream is electing a leader")
	errInFlight   = errors.New("another write is in flight")
	errNoRoom     = errors.New("no room")
	errOffline    = errors.New("the worker is not connected to NATS")
	errMoving     = refuse(wire.CodeUnavailable, "the dataset is moving to another worker")
	errUnsettled  = refuse(wire.CodeUnavailable, "the worker is back from a pause or an outage, and is looking for the others")
)

// isPassing reports whether err is what an election, a reconnection or a
// hand-over causes, so that the same request may succeed soon.
func isPassing(err error) bool {
	for _, passing := range []error{
		errFenced, errHandedOver, errNoLeader, errInFlight, context.Canceled, context.DeadlineExceeded,
		nats.ErrTimeout, nats.ErrNoResponders, nats.ErrDisconnected, nats.ErrReconnectBufExceeded, jetstream.ErrNoStreamResponse,
	} {
		if errors.Is(err, passing) {
			return true
		}
	}
	// A full store has the same status, and does not pass.
	return wire.HasCode(err, wire.NoQuorum, wire.StreamOffline, wire.TooManyRequests) || errors.As(err, new(*net.OpError))
}

func isFull(err error) bool { return wire.IsFull(err) || errors.Is(err, errNoRoom) }

func ignoreRefusal(err error) error {
	if errors.As(err, new(refusal)) {
		return nil
	}
	return err
}

// A refusal is the answer to a request that left everything as it was.
type refusal struct {
	code string
	error
}

func (r refusal) Unwrap() error { return r.error }

func refuse(code, format string, a ...any) error { return refusal{code, fmt.Errorf(format, a...)} }

func notFound(name string) error {
	return refuse(wire.CodeNotFound, "no dataset is named %q", name)
}

func codeOf(err error) string {
	if r, ok := errors.AsType[refusal](err); ok {
		return r.code
	}
	if isPassing(err) {
		return wire.CodeUnavailable
	}
	if errors.Is(err, models.ErrInvalid) && !isHalt(err) {
		return wire.CodeInvalid
	}
	return wire.CodeFailed
}
