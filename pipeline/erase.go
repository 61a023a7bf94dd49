package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

// trim removes the messages on subject (all, if it is empty) before a sequence.
func (s *store) trim(ctx context.Context, stream jetstream.Stream, subject string, before uint64) error {
	if before <= 1 {
		return nil // to JetStream, 0 means everything
	}
	_, err := persist(ctx, s, func(ctx context.Context) (any, error) {
		return nil, stream.Purge(ctx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeSequence(before))
	})
	return err
}

// erase removes what is stored for a deleted dataset. The record of the deletion
// goes last, so that an interrupted erase is found and repeated.
func (s *store) erase(ctx context.Context, name string, deletion *record) error {
	var def specRecord
	if err := deletion.decode(&def); err != nil {
		return err
	}
	return s.eraseThrough(ctx, name, deletion, def.LastChunk)
}

func (s *store) dropInput(ctx context.Context, name, id string) error {
	_, err := persist(ctx, s, func(ctx context.Context) (any, error) {
		return nil, s.js.DeleteStream(ctx, s.inputName(name, id))
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	return err
}

// dropInputOf is dropInput for when the log, which has the dataset's id, cannot be read.
func (s *store) dropInputOf(ctx context.Context, name string) error {
	stream, err := persist(ctx, s, func(ctx context.Context) (string, error) {
		return s.js.StreamNameBySubject(ctx, s.prefix.In(name))
	})
	if id, ours := strings.CutPrefix(stream, s.inputName(name, "")); ours {
		return s.dropInput(ctx, name, id)
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	}
	return err
}

func (s *store) eraseThrough(ctx context.Context, name string, last *record, lastChunk uint64) error {
	err := s.dropInput(ctx, name, last.Header.Get(wire.HeaderID))
	if err == nil {
		err = s.trim(ctx, s.blob, s.blobSubject(anyKind, name), lastChunk+1)
	}
	if err == nil {
		err = s.trim(ctx, s.log, s.logSubject(anyKind, name), last.Sequence+1)
	}
	if err != nil {
		return fmt.Errorf("erasing dataset %q: %w", name, err)
	}
	return nil
}

// evict erases a dataset from a store that has no room for the record of its deletion.
// An empty log fences an owner as well as that would. If this is interrupted, the
// dataset halts for want of its input, and can be removed again.
func (s *store) evict(ctx context.Context, name, id string, lastChunk uint64) error {
	for deadline := time.Now().Add(electionLimit); ; {
		last, err := s.last(ctx, anyKind, name)
		if err != nil || last == nil || last.Header.Get(wire.HeaderID) != id {
			return err
		}
		// After a full disk, a stream refuses even this until its server has restarted.
		err = s.eraseThrough(ctx, name, last, lastChunk)
		if err != nil && (time.Now().After(deadline) || !pause(ctx, retryPause)) {
			return err
		}
	}
}
