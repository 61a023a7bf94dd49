package client

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

const (
	// retryWindow lies inside the two minutes for which a stream remembers a
	// message's id, so that a retry is never stored twice.
	retryWindow = 90 * time.Second
	// A try lasts ackWait, so that a server that loses one is left, and as long as
	// the delta takes on a slowLink, in bytes a second.
	ackWait  = wire.MoveAfter
	slowLink = 256 << 10
	// reackWait replaces ackWait in later tries on a cluster. One that went to a dead leader
	// would otherwise outlast the election, and move the connection for nothing.
	reackWait = ackWait / 3
	ackPoll   = 50 * time.Millisecond // small beside a reconnection, which it looks for
	// slowAck is when a publisher starts to wonder whether the dataset is there.
	slowAck = time.Second
	// askWait bounds a question to the service that only explains a failure.
	askWait = time.Second
	// longestPause is the most time between two tries.
	longestPause = 500 * time.Millisecond
)

var errOffline = errors.New("not connected to NATS")

// store sends a delta until it is acknowledged.
func (c *Client) store(ctx context.Context, name string, msg *nats.Msg, note func(why string)) (uint64, error) {
	// Unlike the monotonic clock, the wall clock runs on while a machine sleeps.
	now := func() time.Time { return time.Now().Round(0) }
	deadline, noted, patience := now().Add(retryWindow), "", wire.NewPatience(c.nc)
	briskUntil := now().Add(failover) // by when it is no election, and may be a slow link
	var outage, doubt bool            // doubt: an attempt may have been stored
	for try, pause := 1, 10*time.Millisecond; ; try, pause = try+1, min(2*pause, longestPause) {
		wait := ackWait
		if outage && wire.CanMove(c.nc) && now().Before(briskUntil) {
			wait = reackWait
		}
		seq, err := c.storeOnce(ctx, name, msg, wait)
		why := "waiting for the server, which does not answer"
		refusal, refused := errors.AsType[*jetstream.APIError](err)
		switch {
		case err == nil:
			return seq, nil
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case errors.Is(err, ErrNotFound):
			return 0, err
		case wire.IsFull(err):
			if stuck := c.checkDraining(ctx, name); stuck != nil {
				return 0, fmt.Errorf("dataset %q has no room for the delta (%s): %w", name, refusal.Description, stuck)
			}
			why = fmt.Sprintf("waiting for room in dataset %q (%s); nothing is dropped", name, refusal.Description)
			if !doubt {
				deadline = now().Add(retryWindow)
			}
			if refusal.ErrorCode == wire.StreamFull {
				renewID(msg, try)
			}
			patience.Reset()
		case wire.HasCode(err, wire.SameIDInFlight):
			doubt = true
			if pause == longestPause { // no write takes this long: a refusal went astray
				renewID(msg, try)
			}
		case refused && (refusal.Code >= 500 || refusal.ErrorCode == wire.TooManyRequests):
			doubt = true
		case errors.Is(err, errOffline), errors.Is(err, nats.ErrReconnectBufExceeded):
			outage = true
		case errors.Is(err, context.DeadlineExceeded), errors.Is(err, nats.ErrDisconnected), errors.As(err, new(*net.OpError)):
			doubt, outage = true, true
		case errors.Is(err, jetstream.ErrNoStreamResponse):
			// A server that has just come back may be ahead of its service.
			status, absent := c.briefStatus(ctx, name)
			if errors.Is(absent, ErrNotFound) || errors.Is(absent, ErrNoService) && !outage && pause > 100*time.Millisecond {
				return 0, absent
			}
			if absent == nil && status.Stall == StallStoreFull { // a full cluster elects no leader
				why = fmt.Sprintf("waiting for room in dataset %q (%s); nothing is dropped", name, status.Error)
				if !doubt {
					deadline = now().Add(retryWindow)
				}
			}
		default:
			return 0, fmt.Errorf("publishing to %q: %w", name, err)
		}
		if why != noted {
			noted = why
			note(why)
		}
		if patience.Failed() {
			outage, pause = true, ackPoll
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return 0, ctx.Err()
		}
		if now().After(deadline) {
			fate := "was not stored"
			if doubt {
				fate = "may or may not be stored"
			}
			return 0, fmt.Errorf("publishing to %q: no acknowledgement in %v, and the delta %s: %w", name, retryWindow, fate, err)
		}
	}
}

// renewID gives a delta an id that the stream has not seen: a cluster of NATS 2.11
// remembers even the ids that it refused. The dataset goes by the first.
func renewID(msg *nats.Msg, try int) {
	if msg.Header.Get(wire.HeaderDelta) == "" {
		msg.Header.Set(wire.HeaderDelta, msg.Header.Get(jetstream.MsgIDHeader))
	}
	msg.Header.Set(jetstream.MsgIDHeader, msg.Header.Get(wire.HeaderDelta)+"."+strconv.Itoa(try))
}

func (c *Client) storeOnce(ctx context.Context, name string, msg *nats.Msg, wait time.Duration) (uint64, error) {
	// The connection would hold a copy for however long the outage lasts, and send
	// it when its id may have been forgotten.
	if c.nc.IsReconnecting() {
		return 0, errOffline
	}
	ctx, stop := context.WithTimeout(ctx, wait+time.Duration(len(msg.Data))*time.Second/slowLink)
	defer stop()
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	reconnects := c.nc.Stats().Reconnects
	defer time.AfterFunc(ackPoll, func() { giveUp(c.awaitFutility(ctx, name, reconnects)) }).Stop()
	ack, err := c.js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
	if errors.Is(err, context.Canceled) {
		return 0, context.Cause(ctx)
	}
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// awaitFutility returns why no acknowledgement can come, or nil when ctx ends. None
// comes on a new connection. Nor does one for a missing dataset, and a subscriber to
// its subject keeps NATS from saying "no responders".
func (c *Client) awaitFutility(ctx context.Context, name string, reconnects uint64) error {
	began, presence := time.Now(), make(chan error, 1)
	ask := sync.OnceFunc(func() {
		go func() {
			_, err := c.briefStatus(ctx, name)
			presence <- err
		}()
	})
	for c.nc.Stats().Reconnects == reconnects {
		select {
		case <-ctx.Done():
			return nil
		case err := <-presence:
			if errors.Is(err, ErrNotFound) {
				return err
			}
		case <-time.After(ackPoll):
			if time.Since(began) >= slowAck {
				ask()
			}
		}
	}
	return nats.ErrDisconnected
}

func (c *Client) briefStatus(ctx context.Context, name string) (*Status, error) {
	ctx, cancel := context.WithTimeout(ctx, askWait)
	defer cancel()
	return c.Status(ctx, name)
}

// checkDraining says why a full backlog will never shrink, if it will not. A
// worker that is away may come back.
func (c *Client) checkDraining(ctx context.Context, name string) error {
	status, err := c.briefStatus(ctx, name)
	if err == nil && status.State == StateHalted {
		return fmt.Errorf("it is halted: %s", status.Error)
	}
	return nil
}
