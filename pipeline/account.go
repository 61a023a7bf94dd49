package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

// An older server does not know the fence's header, and compares the wrong record.
// 2.11 is the first to state a level of its API.
const (
	oldestServer = "2.11.15"
	oldestLevel  = 1
)

var errOldServer = errors.New("the NATS server is too old")

// checkServer refuses a JetStream that cannot keep the promises, and reads the
// account's limits. Behind a leaf node, that is not the server that is connected.
func (s *store) checkServer(ctx context.Context) error {
	info, err := s.js.AccountInfo(ctx)
	switch {
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount), errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("the NATS server needs JetStream, or, behind a leaf node, the right --js-domain: %w", err)
	case err != nil:
		return fmt.Errorf("asking JetStream for the account's limits: %w", err)
	case info.API.Level < oldestLevel:
		return fmt.Errorf("%w: JetStream must run on NATS %s or later (connected to %s). Upgrade it, or leave out --nats to embed one",
			errOldServer, oldestServer, s.js.Conn().ConnectedServerVersion())
	}
	s.limits = s.tier(info).Limits
	return nil
}

// checkFence refuses a server that lets a write through although it follows the wrong
// record. Up to 2.11.8 and 2.12.1 at least, NATS overlooks the fence's first header if its
// second, whose name starts alike, is sent before it. The client sends headers in random
// order, which for these two is the harmful one seven times in eight.
func (s *store) checkFence(ctx context.Context) error {
	const tries = 8
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	for range tries {
		msg := nats.NewMsg(s.prefix.Transit("~"))
		msg.Header.Set(jetstream.ExpectedLastSubjSeqSubjHeader, s.prefix.Transit("*"))
		msg.Header.Set(jetstream.ExpectedLastSubjSeqHeader, strconv.Itoa(math.MaxInt))
		_, err := s.js.PublishMsg(ctx, msg, jetstream.WithRetryAttempts(0))
		if err == nil {
			return fmt.Errorf("%w: it stored a write that it should have refused, so two workers could write to one dataset (connected to %s). "+
				"Upgrade to NATS %s, or to 2.12.3 or later, or leave out --nats to embed one", errOldServer, s.js.Conn().ConnectedServerVersion(), oldestServer)
		}
		if !missesFence(err) {
			break // other trouble shows, with its cause, at the first write
		}
	}
	return nil
}

// tier returns the account's usage and limits for streams like ours, with all
// their replicas counted in both.
func (s *store) tier(info *jetstream.AccountInfo) jetstream.Tier {
	replicas := max(s.replicas, 1)
	tier, tiered := info.Tiers[fmt.Sprint("R", replicas)]
	if !tiered {
		return info.Tier
	}
	tier.Limits.MaxStore *= int64(replicas)
	return tier
}

// checkAccountRoom fails if the account would refuse a large message, though it
// takes a probe.
func (s *store) checkAccountRoom(ctx context.Context) error {
	if s.limits.MaxStore <= 0 {
		return nil
	}
	info, err := s.js.AccountInfo(ctx)
	if err != nil {
		return nil // a cluster's streams go on while it elects the leader that knows this
	}
	tier := s.tier(info)
	if limit := tier.Limits.MaxStore; limit > 0 && int64(tier.Store)+s.js.Conn().MaxPayload()*int64(max(s.replicas, 1)) > limit {
		return fmt.Errorf("%w: the account holds %d of its %d MiB", errNoRoom, tier.Store>>20, limit>>20)
	}
	return nil
}

// capped returns a stream's size, within what the account allows one stream.
func (s *store) capped(bytes int64) int64 {
	if limit := s.limits.StoreMaxStreamBytes; limit > 0 {
		return min(bytes, limit)
	}
	return bytes
}

// cannotReserve reports whether a smaller stream might be accepted.
func cannotReserve(err error) bool {
	return wire.HasCode(err, wire.CannotReserve, wire.AccountFull, wire.ServerFull, wire.NoPlacement, wire.PastStreamCap)
}

// reserve is ensure, with half the stream's size for as long as there is no room for it.
func (s *store) reserve(ctx context.Context, cfg jetstream.StreamConfig) (jetstream.Stream, error) {
	for cfg.MaxBytes = s.capped(cfg.MaxBytes); ; cfg.MaxBytes = max(cfg.MaxBytes/2, minQuota) {
		stream, err := s.ensure(ctx, cfg)
		if !cannotReserve(err) || cfg.MaxBytes <= minQuota {
			return stream, err
		}
	}
}

// enlarge doubles a full shared stream whose size only the account made us set. It
// reports whether there is now more room.
func (s *store) enlarge(ctx context.Context, stream jetstream.Stream) bool {
	if !s.limits.MaxBytesRequired {
		return false
	}
	info, err := s.led(stream).Info(ctx)
	if err != nil || int64(info.State.Bytes)+2*s.js.Conn().MaxPayload() < info.Config.MaxBytes {
		return false
	}
	cfg := info.Config
	for more := s.capped(2*cfg.MaxBytes) - cfg.MaxBytes; more >= s.js.Conn().MaxPayload(); more /= 2 {
		cfg.MaxBytes = info.Config.MaxBytes + more
		if _, err := s.js.UpdateStream(ctx, cfg); !cannotReserve(err) {
			return err == nil
		}
	}
	return false
}

// isCrowded reports whether a stream may refuse a message for its own size.
func isCrowded(info *jetstream.StreamInfo, maxPayload int64) bool {
	limit := info.Config.MaxBytes
	return limit > 0 && int64(info.State.Bytes)+min(maxPayload+perMessage, limit/4) > limit
}
