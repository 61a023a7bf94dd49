package client

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"image/png"
	"math"
	"net"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

const (
	// compressAbove keeps ordinary deltas readable in `nats sub`.
	compressAbove = 64 << 10
	// retryWindow lies inside the two minutes for which a stream remembers a
	// message's id, so that a retry is never stored twice.
	retryWindow = 90 * time.Second
	ackWait     = 5 * time.Second       // about one election of a stream's leader
	ackPoll     = 50 * time.Millisecond // small beside a reconnection, which it looks for
)

// JetStream's codes for refusals that pass.
var (
	// The stream, the account or the server is full.
	noRoom = []jetstream.ErrorCode{10077, 10002, 10023, 10047}
	// The same id is being stored, or there are too many requests.
	busy = []jetstream.ErrorCode{10158, 10167}
)

// An Op is what a reading does to its row.
type Op string

// The operations.
const (
	OpSet    Op = ""
	OpAdd    Op = "add"
	OpDelete Op = "delete"
)

// A Reading changes one row. Columns that it leaves out keep their values.
type Reading struct {
	ID     string
	Time   time.Time // optional
	Op     Op
	Values map[string]float64
}

// MaxPayload returns the size of the largest payload that is sure to fit in a
// message. A larger one is accepted if it compresses to this size.
func (c *Client) MaxPayload() int { return wire.Room(c.nc.MaxPayload()) }

// PublishRows publishes readings as one delta, under the keys "id", "time" and
// "op". For a spec that names other keys, use Publish.
func (c *Client) PublishRows(ctx context.Context, name string, rows ...Reading) (uint64, error) {
	if len(rows) == 0 {
		return 0, models.Invalidf("no readings to publish")
	}
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	for _, r := range rows {
		object := map[string]any{"id": r.ID}
		if !r.Time.IsZero() {
			object["time"] = r.Time
		}
		if r.Op != OpSet {
			object["op"] = r.Op
		}
		for column, v := range r.Values {
			if column == "id" || column == "op" || object[column] != nil {
				return 0, models.Invalidf("reading %q: %q cannot be a column", r.ID, column)
			}
			if math.IsNaN(v) || math.IsInf(v, 0) {
				return 0, models.Invalidf("reading %q: column %q is %v", r.ID, column, v)
			}
			object[column] = v
		}
		if err := enc.Encode(object); err != nil {
			return 0, models.Invalidf("reading %q: %v", r.ID, err)
		}
	}
	return c.Publish(ctx, name, buf.Bytes())
}

// PublishFrame publishes an image as a PNG frame.
func (c *Client) PublishFrame(ctx context.Context, name string, frame image.Image) (uint64, error) {
	var buf bytes.Buffer
	for _, level := range []png.CompressionLevel{png.BestSpeed, png.BestCompression} {
		buf.Reset()
		if err := (&png.Encoder{CompressionLevel: level}).Encode(&buf, frame); err != nil {
			return 0, models.Invalidf("frame: %v", err)
		}
		if buf.Len() <= c.MaxPayload() {
			break
		}
	}
	return c.Publish(ctx, name, buf.Bytes())
}

// Publish stores a delta (JSON, a PNG or a JPEG) and returns its sequence. The
// delta is applied later, or rejected: see Rejected.
//
// Publish waits while the dataset's backlog or the server's store is full, and
// retries through an outage of up to 90 seconds without applying the delta twice.
func (c *Client) Publish(ctx context.Context, name string, payload []byte) (uint64, error) {
	return c.PublishNoting(ctx, name, payload, func(string) {})
}

// PublishNoting is Publish, and tells note why it waits each time the reason changes.
func (c *Client) PublishNoting(ctx context.Context, name string, payload []byte, note func(why string)) (uint64, error) {
	msg, err := c.delta(name, payload)
	if err != nil {
		return 0, err
	}
	// Unlike the monotonic clock, the wall clock runs on while a machine sleeps.
	now := func() time.Time { return time.Now().Round(0) }
	deadline, noted := now().Add(retryWindow), ""
	var outage, doubt bool // doubt: an attempt may have been stored
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		seq, err := c.publishOnce(ctx, msg)
		why := "waiting for the server, which does not answer"
		refusal, refused := errors.AsType[*jetstream.APIError](err)
		switch {
		case err == nil:
			return seq, nil
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case refused && slices.Contains(noRoom, refusal.ErrorCode):
			if stuck := c.checkDraining(ctx, name); stuck != nil {
				return 0, fmt.Errorf("dataset %q has no room for the delta (%s): %w", name, refusal.Description, stuck)
			}
			why = fmt.Sprintf("waiting for room in dataset %q (%s); nothing is dropped", name, refusal.Description)
			if !doubt {
				deadline = now().Add(retryWindow)
			}
		case refused && (refusal.Code >= 500 || slices.Contains(busy, refusal.ErrorCode)):
			doubt = true
		case errors.Is(err, errOffline), errors.Is(err, nats.ErrReconnectBufExceeded):
			outage = true
		case errors.Is(err, context.DeadlineExceeded), errors.Is(err, nats.ErrDisconnected), errors.As(err, new(*net.OpError)):
			doubt, outage = true, true
		case errors.Is(err, jetstream.ErrNoStreamResponse):
			// A server that has just come back may be ahead of its service.
			_, absent := c.Spec(ctx, name)
			if errors.Is(absent, ErrNotFound) || errors.Is(absent, ErrNoService) && !outage && pause > 100*time.Millisecond {
				return 0, absent
			}
		default:
			return 0, fmt.Errorf("publishing to %q: %w", name, err)
		}
		if why != noted {
			noted = why
			note(why)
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

var errOffline = errors.New("not connected to NATS")

func (c *Client) publishOnce(ctx context.Context, msg *nats.Msg) (uint64, error) {
	// The connection would hold a copy for however long the outage lasts, and send
	// it when its id may have been forgotten.
	if c.nc.IsReconnecting() {
		return 0, errOffline
	}
	ctx, cancel := context.WithTimeout(ctx, ackWait)
	defer cancel()
	// No answer will come on a new connection, so do not wait out the time.
	reconnects := c.nc.Stats().Reconnects
	defer time.AfterFunc(ackPoll, func() {
		for ctx.Err() == nil && c.nc.Stats().Reconnects == reconnects {
			time.Sleep(ackPoll)
		}
		cancel()
	}).Stop()
	ack, err := c.js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
	if errors.Is(err, context.Canceled) {
		return 0, nats.ErrDisconnected
	}
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

// checkDraining says why a full backlog will never shrink, if it will not. A
// worker that is away may come back.
func (c *Client) checkDraining(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	status, err := c.Status(ctx, name)
	if err == nil && status.State == StateHalted {
		return fmt.Errorf("it is halted: %s", status.Error)
	}
	return nil
}

func (c *Client) delta(name string, payload []byte) (*nats.Msg, error) {
	if err := wire.CheckName(name); err != nil {
		return nil, err
	}
	msg := nats.NewMsg(c.prefix.In(name))
	msg.Header.Set(jetstream.MsgIDHeader, rand.Text())
	msg.Data = payload
	room := c.MaxPayload()
	frame := bytes.HasPrefix(payload, []byte("\x89PNG")) || bytes.HasPrefix(payload, []byte("\xff\xd8"))
	compressed := bytes.HasPrefix(payload, []byte("\x28\xb5\x2f\xfd")) // the service undoes one layer
	if !compressed && (len(payload) > room || len(payload) > compressAbove && !frame) {
		if packed := wire.Compress(payload); len(packed) < len(payload) {
			msg.Data = packed
			msg.Header.Set(wire.HeaderEncoding, "zstd")
		}
	}
	if len(msg.Data) <= room {
		return msg, nil
	}
	what, advice := "delta", "send fewer readings at a time"
	if frame {
		what, advice = "frame", "scale it down or send it as a JPEG"
	}
	return nil, models.Invalidf("the %s is %d bytes when compressed and a message holds %d: %s, or raise the NATS server's max_payload",
		what, len(msg.Data), room, advice)
}
