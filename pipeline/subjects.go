package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go/jetstream"
)

// subjectsOverlap is JetStream's code for subjects that another stream has.
const subjectsOverlap jetstream.ErrorCode = 10065

// takeRows makes an input stream that lacks them store the deltas whose subjects name their row.
func (s *store) takeRows(ctx context.Context, input jetstream.Stream, name string) (jetstream.Stream, error) {
	cfg := input.CachedInfo().Config
	if slices.Contains(cfg.Subjects, s.prefix.InRows(name)) {
		return input, nil
	}
	cfg.Subjects = append(slices.Clone(cfg.Subjects), s.prefix.InRows(name))
	updated, err := s.js.UpdateStream(ctx, cfg)
	// An operator's own stream may hold those subjects, and the dataset must run as before.
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok && apiErr.ErrorCode == subjectsOverlap {
		return input, nil
	}
	if err != nil {
		return nil, fmt.Errorf("adding the subjects of rows to the input: %w", err)
	}
	return updated, nil
}
