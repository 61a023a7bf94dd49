package client

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"image"
	"image/png"
	"math"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// compressAbove keeps ordinary deltas readable in `nats sub`.
const compressAbove = 64 << 10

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
// If the connection knows other servers, it is moved from one that does not answer.
func (c *Client) Publish(ctx context.Context, name string, payload []byte) (uint64, error) {
	return c.PublishNoting(ctx, name, payload, func(string) {})
}

// PublishNoting is Publish, and tells note why it waits each time the reason changes.
func (c *Client) PublishNoting(ctx context.Context, name string, payload []byte, note func(why string)) (uint64, error) {
	msg, err := c.delta(name, payload)
	if err != nil {
		return 0, err
	}
	return c.store(ctx, name, msg, note)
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
	compressed := new(zstd.Header).Decode(payload) == nil // the service undoes one layer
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
