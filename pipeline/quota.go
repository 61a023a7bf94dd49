package pipeline

import (
	"cmp"
	"context"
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

// quotaWarning spaces the warnings of a quota that a busy publisher keeps full.
const quotaWarning = time.Minute

// createInput makes a dataset's input stream, which refuses new deltas when it
// is full and never drops an old one.
func (w *Worker) createInput(ctx context.Context, name, id string) error {
	cfg := jetstream.StreamConfig{
		Name:     w.store.inputName(name, id),
		Subjects: []string{w.store.prefix.In(name), w.store.prefix.InRows(name)},
		Discard:  jetstream.DiscardNew,
		MaxBytes: cmp.Or(w.cfg.Quota, startQuota),

		AllowDirect: w.store.clustered,
	}
	create, size, advice := w.store.ensure, cfg.MaxBytes, "lower --quota"
	if w.cfg.Quota == 0 {
		create, size, advice = w.store.reserve, w.store.capped(minQuota), "remove a dataset"
	}
	_, err := create(ctx, cfg)
	if cannotReserve(err) {
		err = fmt.Errorf("%w: %s, or give the store more room, on as many running servers as --replicas", err, advice)
	}
	if err != nil {
		return fmt.Errorf("creating an input stream of %d MiB: %w", size>>20, err)
	}
	return nil
}

// quotaTrouble says whether publishers may be waiting for room in an input stream.
func (r *runner) quotaTrouble(info *jetstream.StreamInfo) trouble {
	if !isCrowded(info, r.w.nc.MaxPayload()) {
		return trouble{}
	}
	return trouble{client.StallQuotaFull, fmt.Sprintf(
		"its input has filled its quota of %d MiB, so publishers wait until deltas are applied", info.Config.MaxBytes>>20)}
}

// watchQuota raises a quota that is not fixed while deltas pile up behind a solve,
// and keeps it at eight checkpoints, so that a large dataset need not checkpoint
// often. It logs one that is full.
func (r *runner) watchQuota(ctx context.Context, input jetstream.Stream) {
	var refusedAt, warnedAt time.Time
	for wait := 250 * time.Millisecond; pause(ctx, wait); {
		grows := r.w.cfg.Quota == 0 && time.Since(refusedAt) > quotaWarning
		want := r.w.store.capped(8 * r.stateSize.Load())
		if r.snapshot().State == client.StateReady && r.trouble().stall == "" && (!grows || want <= r.quota.Load()) {
			continue
		}
		info, err := input.Info(ctx)
		if err != nil {
			continue // the runner meets and reports the same trouble
		}
		if grows {
			err = r.growQuota(ctx, info, want)
		}
		if err != nil && ctx.Err() == nil {
			refusedAt = time.Now()
			r.log.Warn("cannot raise the input quota", "error", err)
		}
		if t := r.quotaTrouble(info); t.stall != "" && time.Since(warnedAt) > quotaWarning {
			warnedAt = time.Now()
			r.log.Warn("stalled", "stall", t.stall, "cause", t.cause)
		}
	}
}

// growQuota leaves the quota that holds in info.
func (r *runner) growQuota(ctx context.Context, info *jetstream.StreamInfo, want int64) error {
	cfg := info.Config
	if int64(info.State.Bytes) > cfg.MaxBytes/4*3 {
		want = r.w.store.capped(max(want, min(2*cfg.MaxBytes, backlogQuota)))
	}
	if cfg.MaxBytes > 0 && want > cfg.MaxBytes {
		cfg.MaxBytes = r.w.store.capped(max(want, cfg.MaxBytes/4*5))
		if _, err := r.w.store.js.UpdateStream(ctx, cfg); err != nil {
			return fmt.Errorf("to %d MiB: %w", cfg.MaxBytes>>20, err)
		}
		info.Config = cfg
	}
	r.setQuota(cfg.MaxBytes)
	return nil
}

func (r *runner) setQuota(maxBytes int64) {
	if maxBytes <= 0 {
		maxBytes = 1 << 60 // an operator has lifted it
	}
	r.quota.Store(maxBytes)
}
