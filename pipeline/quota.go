package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
)

// JetStream reserves a stream's whole quota against the account, so a dataset
// starts with a modest one and is given more when it shows the need.
const (
	minQuota     = 8 << 20 // several messages of the largest default size
	startQuota   = 64 << 20
	backlogQuota = 4 << 30 // the most that a backlog alone can earn
)

// JetStream's codes for a quota that the server or the account cannot reserve.
const (
	noServerRoom  jetstream.ErrorCode = 10047
	noAccountRoom jetstream.ErrorCode = 10002
)

// createInput makes a dataset's input stream, which refuses new deltas when it
// is full and never drops an old one.
func (w *Worker) createInput(ctx context.Context, name, id string) error {
	for quota := cmp.Or(w.cfg.Quota, startQuota); ; quota /= 2 {
		_, err := w.store.ensure(ctx, jetstream.StreamConfig{
			Name:     w.store.inputName(name, id),
			Subjects: []string{w.store.prefix.In(name)},
			Discard:  jetstream.DiscardNew,
			MaxBytes: quota,
		})
		if err == nil {
			return nil
		}
		apiErr, ok := errors.AsType[*jetstream.APIError](err)
		noRoom := ok && (apiErr.ErrorCode == noServerRoom || apiErr.ErrorCode == noAccountRoom)
		if !noRoom || w.cfg.Quota != 0 || quota/2 < minQuota {
			return fmt.Errorf("creating an input stream of %d MiB: %w", quota>>20, err)
		}
	}
}

// growQuota raises the quota while deltas pile up behind a solve, and keeps it
// at eight checkpoints, so that a large dataset need not checkpoint often.
func (r *runner) growQuota(ctx context.Context, input jetstream.Stream) {
	for wait := 250 * time.Millisecond; pause(ctx, wait); {
		want := 8 * r.stateSize.Load()
		if r.snapshot().State == client.StateReady && want <= r.quota.Load() {
			continue
		}
		info, err := input.Info(ctx)
		if err != nil {
			continue // the runner meets and reports the same trouble
		}
		cfg := info.Config
		if int64(info.State.Bytes) > cfg.MaxBytes/4*3 {
			want = max(want, min(2*cfg.MaxBytes, backlogQuota))
		}
		if cfg.MaxBytes > 0 && want > cfg.MaxBytes {
			cfg.MaxBytes = max(want, cfg.MaxBytes/4*5)
			if _, err := r.w.store.js.UpdateStream(ctx, cfg); err != nil {
				if ctx.Err() == nil {
					r.log.Warn("cannot raise the input quota", "bytes", cfg.MaxBytes, "error", err)
				}
				pause(ctx, time.Minute)
				continue
			}
		}
		r.setQuota(cfg.MaxBytes)
	}
}

func (r *runner) setQuota(maxBytes int64) {
	if maxBytes <= 0 {
		maxBytes = 1 << 60 // an operator has lifted it
	}
	r.quota.Store(maxBytes)
}
