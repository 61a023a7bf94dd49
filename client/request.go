package client

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

const (
	// silence is how long a worker may give no sign of life before a request is
	// sent again. One that gives signs may take as long as the context allows.
	silence = 3 * wire.ProgressInterval
	// failover is how long a request is tried again while workers or servers change.
	failover = 30 * time.Second
	// election is longer than JetStream takes to replace a leader.
	election = 4 * wire.MoveAfter
	// rejoin is how long workers, and the client, get to find another server of a cluster.
	rejoin = 2 * wire.MoveAfter
)

var errSilence = errors.New("no answer")

func ask[T any](ctx context.Context, c *Client, op, name string, req any) (*T, error) {
	reply := new(T)
	if _, err := c.call(ctx, op, name, req, reply); err != nil {
		return nil, err
	}
	return reply, nil
}

// call makes a JSON request of any size and decodes a reply of any size. It
// returns the reply's header, even with an error of the service.
func (c *Client) call(ctx context.Context, op, name string, req, reply any) (nats.Header, error) {
	msg, err := c.request(ctx, op, name, req)
	if msg == nil {
		return nil, err
	}
	if err != nil || reply == nil {
		return msg.Header, err
	}
	if msg.Header.Get(wire.HeaderOversize) == "" {
		return msg.Header, json.Unmarshal(msg.Data, reply)
	}
	var over wire.Oversize
	if err := json.Unmarshal(msg.Data, &over); err != nil || over.Blob == nil {
		return nil, fmt.Errorf("%s: the reply names no chunks", op)
	}
	return msg.Header, over.Blob.Unmarshal(c.fetcher(ctx, name), reply)
}

func (c *Client) fetcher(ctx context.Context, name string) wire.Fetch {
	return func(req wire.ChunkRequest) ([]byte, error) {
		if name == "" {
			name = wire.OpList // a list belongs to no dataset, and travels under this name
		}
		msg, err := c.request(ctx, wire.OpChunk, name, req)
		if err != nil {
			return nil, err
		}
		return msg.Data, nil
	}
}

func (c *Client) request(ctx context.Context, op, name string, req any) (*nats.Msg, error) {
	if op != wire.OpList {
		if err := wire.CheckName(name); err != nil {
			return nil, err
		}
	}
	msg := nats.NewMsg(c.prefix.API(op, name))
	msg.Reply = c.nc.NewInbox()
	msg.Header.Set(wire.HeaderProgress, "1")
	msg.Header.Set(wire.HeaderRequest, rand.Text())
	if req != nil {
		if err := c.setBody(ctx, msg, name, req); err != nil {
			return nil, err
		}
	}
	sub, err := c.nc.SubscribeSync(msg.Reply)
	if err != nil {
		return nil, err
	}
	defer func() { _ = sub.Unsubscribe() }() // fails only on a closed connection
	var failing time.Time
	patience := wire.NewPatience(c.nc)
	for wait, unsure := 20*time.Millisecond, false; ; wait = min(2*wait, time.Second) {
		reply, err := c.exchange(ctx, msg, sub)
		if failing.IsZero() {
			failing = time.Now()
		}
		limit := failover
		switch {
		case errors.Is(err, nats.ErrNoResponders):
			err, limit = fmt.Errorf("%w on %s", ErrNoService, msg.Subject), 0
			if c.nc.ConnectedClusterName() != "" {
				limit = rejoin
			}
		case errors.Is(err, errSilence):
			err, unsure = fmt.Errorf("%w on %s", ErrNoService, msg.Subject), true
		case errors.Is(err, ErrNoService):
			unsure = true
			if time.Since(failing) < election {
				patience.Reset() // a worker has answered, which through another server it might not
			}
		case op == wire.OpDelete && unsure && errors.Is(err, ErrNotFound):
			return reply, nil // an earlier try did it
		default:
			return reply, err
		}
		if time.Since(failing) >= limit {
			return reply, err
		}
		patience.Failed()
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// exchange sends a request once and waits for the reply.
func (c *Client) exchange(ctx context.Context, msg *nats.Msg, sub *nats.Subscription) (*nats.Msg, error) {
	if err := c.nc.PublishMsg(msg); err != nil {
		return nil, err
	}
	for {
		bounded, cancel := context.WithTimeout(ctx, silence)
		reply, err := sub.NextMsgWithContext(bounded)
		cancel()
		switch {
		case err != nil && ctx.Err() != nil:
			return nil, ctx.Err()
		case errors.Is(err, context.DeadlineExceeded):
			return nil, errSilence
		case err != nil:
			return nil, err
		case reply.Header.Get(micro.ErrorCodeHeader) != "":
			failure := new(serviceError)
			if json.Unmarshal(reply.Data, failure) != nil {
				failure.Message = reply.Header.Get(micro.ErrorHeader)
			}
			return reply, failure
		case reply.Header.Get(wire.HeaderProgress) == "":
			return reply, nil
		}
	}
}

// setBody encodes req into msg, by way of chunks if it does not fit.
func (c *Client) setBody(ctx context.Context, msg *nats.Msg, name string, req any) (err error) {
	msg.Data, err = json.Marshal(req)
	if err != nil {
		return models.Invalidf("the request is not valid JSON: %v", err)
	}
	if len(msg.Data) <= c.MaxPayload() {
		return nil
	}
	blob, err := wire.Put(ctx, c.js, wire.StoreTransit, c.prefix.Transit(name), wire.Bytes(msg.Data))
	if err != nil {
		return err
	}
	msg.Header.Set(wire.HeaderOversize, "1")
	msg.Data, err = json.Marshal(wire.Oversize{Blob: blob})
	return err
}
