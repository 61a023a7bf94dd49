package pipeline

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/internal/wire"
)

// headerWrite is "WORKER-JOURNAL.N": it tells who owns a dataset, and lets a
// writer recognise a write that landed although its acknowledgement was lost.
const headerWrite = "Fuse-Write"

// A journal appends to one dataset's log by compare-and-swap on its last record
// of any kind. So once another journal has appended, this one never can.
type journal struct {
	store    *store
	name, id string
	owner    string
	start    uint64 // the record that it was told to follow
	head     uint64 // the last record, as far as this journal knows
	writes   uint64
	// runner, if set, is told of failures, and may have the journal wait for room.
	runner *runner
}

func newJournal(s *store, name, id string) *journal {
	return &journal{store: s, name: name, id: id, owner: s.worker + "-" + rand.Text()[:8]}
}

// follow lets the journal append after last, and after no later record of another.
func (j *journal) follow(last *record) { j.start, j.head = last.Sequence, last.Sequence }

func (j *journal) wrote(rec *record) bool {
	return strings.HasPrefix(rec.Header.Get(headerWrite), j.owner+".")
}

// worker returns the id of the worker that wrote the record.
func (r *record) worker() string {
	id, _, _ := strings.Cut(r.Header.Get(headerWrite), "-")
	return id
}

// deletes reports whether the record is a dataset's deletion.
func (r *record) deletes() bool {
	var def specRecord
	return r.kind() == kindSpec && r.decode(&def) == nil && def.Deleted
}

// seek moves to the end of the log and returns the record there. A journal that
// has a place in it may not step over the record of another.
func (j *journal) seek(ctx context.Context) (*record, error) {
	last, err := j.store.last(ctx, anyKind, j.name)
	if err != nil {
		return nil, err
	}
	if last == nil || last.Header.Get(wire.HeaderID) != j.id {
		return nil, haltf("the dataset's log is gone")
	}
	if j.head != 0 && last.Sequence != j.head && !j.wrote(last) {
		return nil, errFenced
	}
	j.head = last.Sequence
	return last, nil
}

func (j *journal) appendJSON(ctx context.Context, kind string, v any) error {
	data, err := json.Marshal(v)
	if err != nil {
		return haltf("encoding a %s record: %w", kind, err)
	}
	return j.append(ctx, kind, data)
}

// append commits a record, which j.head then names. After an error other than
// errFenced the record may or may not be in the log.
func (j *journal) append(ctx context.Context, kind string, data []byte) error {
	return j.appendWith(ctx, kind, data, nats.Header{})
}

func (j *journal) appendWith(ctx context.Context, kind string, data []byte, header nats.Header) error {
	j.writes++
	header.Set(wire.HeaderID, j.id)
	header.Set(headerWrite, fmt.Sprintf("%s.%d", j.owner, j.writes))
	msg := &nats.Msg{Subject: j.store.logSubject(kind, j.name), Header: header, Data: data}
	ack, err := j.write(ctx, j.store, j.store.log, func(ctx context.Context) (*jetstream.PubAck, error) { return j.swap(ctx, msg) })
	if errors.Is(err, errFenced) {
		return errFenced
	}
	if err != nil {
		return fmt.Errorf("appending a %s record: %w", kind, err)
	}
	j.head = ack.Sequence
	return nil
}

// swap tries once to append msg. A refusal may be of a repeat, since a time-out
// may hide a success: then the log decides.
func (j *journal) swap(ctx context.Context, msg *nats.Msg) (*jetstream.PubAck, error) {
	ack, err := j.publish(ctx, msg)
	if !missesFence(err) {
		return ack, err
	}
	last, readErr := found(j.store.log.GetLastMsgForSubject(ctx, j.store.logSubject(anyKind, j.name)))
	switch {
	case readErr != nil:
		return nil, readErr
	case last == nil && j.head == 0, last != nil && last.Sequence == j.head:
		return nil, fmt.Errorf("%w: %w", errInFlight, err)
	case last != nil && last.Header.Get(headerWrite) == msg.Header.Get(headerWrite):
		return &jetstream.PubAck{Sequence: last.Sequence}, nil
	case last == nil || !j.wrote(last):
		return nil, errFenced
	}
	// An earlier write of ours, given up on, has landed after all.
	return nil, err
}

// publish sends msg behind the fence. A cluster may take writes while it refuses reads,
// so there the message has an id, by which the log knows a repeat without being read.
func (j *journal) publish(ctx context.Context, msg *nats.Msg) (*jetstream.PubAck, error) {
	send := func(id string) (*jetstream.PubAck, error) {
		msg.Header.Del(jetstream.MsgIDHeader)
		return j.store.js.PublishMsg(ctx, msg, jetstream.WithMsgID(id), jetstream.WithRetryAttempts(0),
			jetstream.WithExpectLastSequenceForSubject(j.head, j.store.logSubject(anyKind, j.name)))
	}
	if !j.store.clustered {
		return send("")
	}
	first, err := send(msg.Header.Get(headerWrite))
	repeat := err == nil && first.Duplicate
	if !repeat && !wire.HasCode(err, wire.SameIDInFlight) {
		return first, err
	}
	// NATS 2.11 remembers even the ids that it refused, so the fence must agree.
	ack, err := send("")
	if repeat && wire.HasCode(err, jetstream.JSErrCodeStreamWrongLastSequence) {
		return first, nil
	}
	return ack, err
}

func missesFence(err error) bool {
	return wire.HasCode(err, jetstream.JSErrCodeStreamWrongLastSequence, wire.WrongSequence)
}

// put stores a blob. A chunk that a retry stores twice is trimmed like the others.
func (j *journal) put(ctx context.Context, s *store, kind string, content func(io.Writer) error) (*wire.Blob, error) {
	return wire.PutWith(wire.StoreBlob, s.js.Conn().MaxPayload(), content, func(chunk []byte) (*jetstream.PubAck, error) {
		return j.write(ctx, s, s.blob, func(ctx context.Context) (*jetstream.PubAck, error) {
			return s.js.Publish(ctx, s.blobSubject(kind, j.name), chunk, jetstream.WithRetryAttempts(0))
		})
	})
}

// write waits out an election and, for a runner, a full store: to give up would cost
// it the solve that it is committing.
func (j *journal) write(ctx context.Context, s *store, stream jetstream.Stream, try func(context.Context) (*jetstream.PubAck, error)) (*jetstream.PubAck, error) {
	for {
		ack, err := persist(ctx, s, func(bounded context.Context) (*jetstream.PubAck, error) {
			ack, err := try(bounded)
			if j.runner != nil && ctx.Err() == nil {
				j.runner.noteWrite(err)
			}
			return ack, err
		})
		if wire.HasCode(err, wire.StreamFull) && s.enlarge(ctx, stream) {
			continue
		}
		if !isFull(err) || j.runner == nil || j.runner.w.serving.Err() != nil || !pause(ctx, probeInterval) {
			return ack, err
		}
	}
}
