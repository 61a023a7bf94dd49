package pipeline

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"strings"
	"time"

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
	j.writes++
	write := fmt.Sprintf("%s.%d", j.owner, j.writes)
	msg := nats.NewMsg(j.store.logSubject(kind, j.name))
	msg.Data = data
	msg.Header.Set(wire.HeaderID, j.id)
	msg.Header.Set(headerWrite, write)
	fence := jetstream.WithExpectLastSequenceForSubject(j.head, j.store.logSubject(anyKind, j.name))
	for try, deadline := 1, time.Now().Add(electionLimit); ; try++ {
		bounded, cancel := context.WithTimeout(ctx, tryTimeout)
		ack, err := j.store.js.PublishMsg(bounded, msg, fence)
		cancel()
		if err == nil {
			j.head = ack.Sequence
			return nil
		}
		// A refusal may be of a repeat, and a time-out may hide a success.
		bounded, cancel = context.WithTimeout(ctx, tryTimeout)
		last, readErr := j.store.last(bounded, anyKind, j.name)
		cancel()
		switch {
		case readErr != nil:
		case last != nil && last.Header.Get(headerWrite) == write:
			j.head = last.Sequence
			return nil
		case last == nil && j.head != 0:
			return errFenced
		case last != nil && last.Sequence != j.head:
			if !j.wrote(last) {
				return errFenced
			}
			// An earlier write of ours, given up on, has landed after all.
			return fmt.Errorf("appending a %s record: %w", kind, err)
		}
		electing := (isPassing(err) || isPassing(readErr)) && time.Now().Before(deadline)
		if try >= 3 && !electing || !pause(ctx, time.Duration(min(try, 5))*50*time.Millisecond) {
			return fmt.Errorf("appending a %s record: %w", kind, err)
		}
	}
}
