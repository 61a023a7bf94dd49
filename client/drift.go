package client

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/drift"
)

// A DriftReport tells of a decision to solve a dataset again, or to keep its model.
type DriftReport struct {
	Format  int       `json:"format"`
	Dataset string    `json:"dataset"`
	Time    time.Time `json:"time"`
	// Seq is the last delta applied, and Version the model that it was measured against.
	Seq     uint64 `json:"seq"`
	Version uint64 `json:"version"`
	drift.Decision
}

// WatchDrift yields a dataset's decisions from the start of the loop on: at most
// ten a second, the latest always among them. They are not stored, so a lost
// connection or a slow caller misses some, and a deleted dataset just falls silent.
//
// The sequence ends with an error: the context's, or ErrNotFound if there is no
// such dataset at the start.
func (c *Client) WatchDrift(ctx context.Context, name string) iter.Seq2[*DriftReport, error] {
	return func(yield func(*DriftReport, error) bool) {
		if err := c.watchDrift(ctx, name, yield); err != nil {
			yield(nil, err)
		}
	}
}

func (c *Client) watchDrift(ctx context.Context, name string, yield func(*DriftReport, error) bool) error {
	if _, err := c.Status(ctx, name); err != nil {
		return err
	}
	sub, err := c.nc.SubscribeSync(c.prefix.Drift(name))
	if err != nil {
		return err
	}
	defer func() { _ = sub.Unsubscribe() }() // fails only on a closed connection
	for {
		msg, err := sub.NextMsgWithContext(ctx)
		if errors.Is(err, nats.ErrSlowConsumer) {
			continue
		}
		report := new(DriftReport)
		if err == nil {
			err = json.Unmarshal(msg.Data, report)
		}
		if err != nil || !yield(report, nil) {
			return err
		}
	}
}
