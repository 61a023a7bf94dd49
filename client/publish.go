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
	ackWait     = 5 * time.Second
	// storeFailed is JetStream's code for a message that a stream has no room for.
	storeFailed jetstream.ErrorCode = 10077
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
// Publish waits while the dataset's backlog is full, and retries through an
// outage of up to 90 seconds without storing the delta twice.
func (c *Client) Publish(ctx context.Context, name string, payload []byte) (uint64, error) {
	msg, err := c.delta(name, payload)
	if err != nil {
		return 0, err
	}
	deadline, outage := time.Now().Add(retryWindow), false
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		bounded, cancel := context.WithTimeout(ctx, ackWait)
		ack, err := c.js.PublishMsg(bounded, msg, jetstream.WithRetryAttempts(0))
		cancel()
		var refusal *jetstream.APIError
		switch {
		case err == nil:
			return ack.Sequence, nil
		case ctx.Err() != nil:
			return 0, ctx.Err()
		case errors.As(err, &refusal) && refusal.ErrorCode == storeFailed:
			if stuck := c.checkDraining(ctx, name); stuck != nil {
				return 0, fmt.Errorf("dataset %q has no room for the delta (%s): %w", name, refusal.Description, stuck)
			}
			// The refusal proves that no earlier attempt was stored.
			deadline = time.Now().Add(retryWindow)
		case errors.Is(err, jetstream.ErrNoStreamResponse), errors.Is(err, context.DeadlineExceeded):
			outage = outage || !c.nc.IsConnected()
			if c.nc.IsConnected() {
				// A server that has just come back may be ahead of its service.
				_, why := c.Spec(ctx, name)
				if errors.Is(why, ErrNotFound) || errors.Is(why, ErrNoService) && !outage && pause > 100*time.Millisecond {
					return 0, why
				}
			}
		case errors.Is(err, nats.ErrReconnectBufExceeded), errors.Is(err, nats.ErrDisconnected):
			outage = true
		default:
			return 0, fmt.Errorf("publishing to %q: %w", name, err)
		}
		if time.Now().After(deadline) {
			return 0, fmt.Errorf("publishing to %q: no acknowledgement in %v: %w", name, retryWindow, err)
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

// checkDraining says why a full backlog will not shrink, if it will not.
func (c *Client) checkDraining(ctx context.Context, name string) error {
	status, err := c.Status(ctx, name)
	if err == nil && status.State == StateHalted {
		return fmt.Errorf("it is halted: %s", status.Error)
	}
	return err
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
	if len(payload) > room || len(payload) > compressAbove && !frame {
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
