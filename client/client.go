// Package client talks to a Fusestream service over NATS: it manages datasets,
// publishes readings and frames, and gets and watches their models.
//
// An error caused by bad input matches [models.ErrInvalid].
package client

import (
	"context"
	"encoding/json"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// A Client is safe for concurrent use. It needs no closing.
type Client struct {
	nc     *nats.Conn
	js     jetstream.JetStream
	prefix wire.Prefix
}

type options struct{ prefix string }

// An Option configures a Client.
type Option func(*options)

// WithPrefix sets the first part of every subject. The default is "fuse".
func WithPrefix(prefix string) Option {
	return func(o *options) { o.prefix = prefix }
}

// New returns a client that uses nc. Connect with nats.MaxReconnects(-1) if a
// Watch is to outlast any outage.
func New(nc *nats.Conn, opts ...Option) (*Client, error) {
	var o options
	for _, opt := range opts {
		opt(&o)
	}
	prefix, err := wire.ParsePrefix(o.prefix)
	if err != nil {
		return nil, err
	}
	js, err := jetstream.New(nc)
	if err != nil {
		return nil, err
	}
	return &Client{nc: nc, js: js, prefix: prefix}, nil
}

// Create makes a dataset, or fails with ErrExists. links are the edges of a
// graph of type "edges", and otherwise nil.
func (c *Client) Create(ctx context.Context, name string, spec models.Spec, links []models.Link) error {
	data, err := json.Marshal(spec)
	if err != nil {
		return models.Invalidf("spec: %v", err)
	}
	_, err = c.call(ctx, wire.OpCreate, name, wire.Definition{Spec: data, Edges: links}, nil)
	return err
}

// Update applies a JSON merge patch to a dataset's spec and keeps its rows. Nil
// links keeps the old edges. A solve that is under way starts again, warm.
func (c *Client) Update(ctx context.Context, name string, patch []byte, links []models.Link) error {
	_, err := c.call(ctx, wire.OpUpdate, name, wire.Definition{Spec: patch, Edges: links}, nil)
	return err
}

// Delete removes a dataset with all that is stored for it.
func (c *Client) Delete(ctx context.Context, name string) error {
	_, err := c.call(ctx, wire.OpDelete, name, nil, nil)
	return err
}

// List returns the status of every dataset, in order of name.
func (c *Client) List(ctx context.Context) ([]Status, error) {
	var list []Status
	_, err := c.call(ctx, wire.OpList, "", nil, &list)
	return list, err
}

// Spec returns a dataset's spec.
func (c *Client) Spec(ctx context.Context, name string) (models.Spec, error) {
	var spec models.Spec
	_, err := c.call(ctx, wire.OpSpec, name, nil, &spec)
	return spec, err
}

// Status tells how a dataset is doing. It does not wait for a solve.
func (c *Client) Status(ctx context.Context, name string) (*Status, error) {
	return ask[Status](ctx, c, wire.OpStatus, name, nil)
}

// Get returns the last published model, or ErrNoModel before the first. It does
// not wait for a solve.
func (c *Client) Get(ctx context.Context, name string) (*models.Model, error) {
	return ask[models.Model](ctx, c, wire.OpGet, name, nil)
}

// GetFresh is Get after a solve for every delta acknowledged so far.
func (c *Client) GetFresh(ctx context.Context, name string) (*models.Model, error) {
	return ask[models.Model](ctx, c, wire.OpGet, name, wire.Get{Fresh: true})
}

// Readings returns the rows as they stand. It waits for a solve that is under way.
func (c *Client) Readings(ctx context.Context, name string) (*models.Readings, error) {
	return ask[models.Readings](ctx, c, wire.OpReadings, name, nil)
}

// Predict applies the published model to new rows, and changes nothing. Readings
// is anything that encodes as a JSON object or an array of them; a target is not
// needed. The reply has the model's head, and a row for each reading, in order.
// Predict waits for a solve that is under way. Readings of more than MaxPayload
// bytes need the rights of an administrator.
func (c *Client) Predict(ctx context.Context, name string, readings any) (*models.Model, error) {
	return ask[models.Model](ctx, c, wire.OpPredict, name, readings)
}

// RejectedAfter returns up to 1,000 refused deltas whose sequences follow seq,
// oldest first. Ask again after the last for more: the latest 5,000 are kept.
func (c *Client) RejectedAfter(ctx context.Context, name string, seq uint64) ([]Rejection, error) {
	var list []Rejection
	_, err := c.call(ctx, wire.OpRejected, name, map[string]uint64{"after": seq}, &list)
	return list, err
}

// Rejected returns the latest 1,000 refused deltas, oldest first.
func (c *Client) Rejected(ctx context.Context, name string) ([]Rejection, error) {
	var list []Rejection
	_, err := c.call(ctx, wire.OpRejected, name, nil, &list)
	return list, err
}
