package client

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// pollInterval is how long a quiet Watch waits before it asks whether it has
// missed something. Updates themselves are pushed.
const pollInterval = time.Second

var errStopped = errors.New("the caller left the loop")

// Watch yields the current model as one whole update, if there is a model, and
// then every later version with no gap or repeat, through lost connections and
// restarts of the service. Applying them in order to an empty model gives Get.
//
// A caller that falls so far behind that the next update is no longer stored gets
// the current model as one update marked Reset, and goes on from there.
//
// The sequence ends with an error: the context's, or ErrNotFound once the dataset
// is deleted.
func (c *Client) Watch(ctx context.Context, name string) iter.Seq2[*models.Update, error] {
	return func(yield func(*models.Update, error) bool) {
		w := watch{Client: c, name: name, yield: yield}
		if err := w.run(ctx); !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
}

// A watch follows the model subject, and fills what it misses from the log.
type watch struct {
	*Client
	name    string
	yield   func(*models.Update, error) bool
	at      wire.Position
	version uint64
}

func (w *watch) run(ctx context.Context) error {
	if err := wire.CheckName(w.name); err != nil {
		return err
	}
	sub, err := w.nc.SubscribeSync(w.prefix.Model(w.name))
	if err != nil {
		return err
	}
	defer func() { _ = sub.Unsubscribe() }() // fails only on a closed connection
	if err := w.start(ctx); err != nil {
		return err
	}
	for {
		bounded, cancel := context.WithTimeout(ctx, pollInterval)
		msg, err := sub.NextMsgWithContext(bounded)
		cancel()
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			err = w.receive(ctx, msg)
		case errors.Is(err, context.DeadlineExceeded):
			err = w.poll(ctx, sub)
		case errors.Is(err, nats.ErrSlowConsumer):
			err = w.catchUp(ctx)
		}
		if errors.Is(err, ErrBehind) {
			err = w.start(ctx)
		}
		if err != nil && !errors.Is(err, ErrBehind) && !errors.Is(err, ErrNoService) && !errors.Is(err, nats.ErrReconnectBufExceeded) {
			return err
		}
	}
}

// start delivers the current model whole.
func (w *watch) start(ctx context.Context) error {
	var m models.Model
	header, err := w.call(ctx, wire.OpGet, w.name, nil, &m)
	if id := header.Get(wire.HeaderID); w.at.ID == "" {
		w.at.ID = id
	} else if id != "" && id != w.at.ID {
		return fmt.Errorf("%w: %q was deleted, and another now has its name", ErrNotFound, w.name)
	}
	if errors.Is(err, ErrNoModel) {
		return nil
	}
	if err != nil {
		return err
	}
	cursor, err := strconv.ParseUint(header.Get(wire.HeaderCursor), 10, 64)
	if err != nil {
		return fmt.Errorf("the model came without its place in the log: %w", err)
	}
	return w.deliver(&models.Update{Head: m.Head, Reset: w.version > 0, Clusters: m.Clusters, Rows: m.Rows, Findings: m.Findings}, cursor)
}

// receive delivers a pushed update if it is the next one. Otherwise the log decides.
func (w *watch) receive(ctx context.Context, msg *nats.Msg) error {
	cursor, err := strconv.ParseUint(msg.Header.Get(jetstream.SequenceHeader), 10, 64)
	if err == nil && msg.Header.Get(wire.HeaderID) == w.at.ID {
		if cursor <= w.at.Cursor {
			return nil
		}
		u, err := wire.DecodeUpdate(msg.Data, w.fetcher(ctx, w.name))
		if err == nil && u.Version == w.version+1 {
			return w.deliver(&u.Update, cursor)
		}
	}
	return w.catchUp(ctx)
}

// poll is catchUp, until an update is pushed. During a failover that may come long
// before a worker answers.
func (w *watch) poll(ctx context.Context, sub *nats.Subscription) error {
	polling, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		defer stop()
		for {
			select {
			case <-polling.Done():
				return
			case <-time.After(pollInterval / 4):
			}
			if pushed, _, _ := sub.Pending(); pushed > 0 {
				return
			}
		}
	}()
	err := w.catchUp(polling)
	if errors.Is(err, context.Canceled) {
		return ctx.Err()
	}
	return err
}

func (w *watch) catchUp(ctx context.Context) error {
	for w.nc.IsConnected() {
		var page []wire.Logged
		if _, err := w.call(ctx, wire.OpUpdates, w.name, w.at, &page); err != nil || len(page) == 0 {
			return err
		}
		for _, logged := range page {
			u, err := wire.DecodeUpdate(logged.Update, w.fetcher(ctx, w.name))
			if err != nil {
				return err
			}
			if u.Version <= w.version { // a cursor that lags is no reason to start afresh
				w.at.Cursor = logged.Cursor
				continue
			}
			if u.Version != w.version+1 {
				return fmt.Errorf("watching %q: %w: version %d is gone", w.name, ErrBehind, w.version+1)
			}
			if err := w.deliver(&u.Update, logged.Cursor); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *watch) deliver(u *models.Update, cursor uint64) error {
	w.version, w.at.Cursor = u.Version, cursor
	if !w.yield(u, nil) {
		return errStopped
	}
	return nil
}
