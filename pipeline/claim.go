package pipeline

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

// A process that runs out of memory cannot say which dataset did it. But each claim
// counts the owners in a row that wrote nothing after theirs, and a dataset that gets
// through its backlog starts the count again.
const (
	// From suspectTries on, a worker restores such datasets one at a time, so that the
	// neighbours of the one to blame are cleared.
	suspectTries = 3
	// After maxTries, the dataset is halted. Fewer could be bad luck: a worker that is
	// killed now and then, during one long solve.
	maxTries = 4
)

var errDeadly = errors.New("its worker died each time")

// claim fences every earlier owner, so that the log stands still while it is
// read, and returns the input stream.
func (s *session) claim() (jetstream.Stream, error) {
	last, err := s.journal.seek(s.ctx)
	if err != nil {
		return nil, err
	}
	var before claimRecord
	switch last.kind() {
	case kindSpec:
		before.Released, err = s.resume(last)
	case kindClaim:
		err = last.decode(&before)
	}
	if err != nil {
		return nil, err
	}
	if err := s.countTry(before, s.journal.wrote(last)); err != nil {
		return nil, err
	}
	if err := s.appendClaim(s.ctx, claimRecord{Tries: s.tries}); err != nil {
		return nil, err
	}
	s.claimedAt, s.interrupted = s.journal.head, !before.Released
	input, err := persist(s.ctx, s.store, func(ctx context.Context) (jetstream.Stream, error) {
		return s.store.js.Stream(ctx, s.store.inputName(s.name, s.id))
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, haltf("the input stream is gone")
	}
	if err != nil {
		return nil, fmt.Errorf("opening the input: %w", err)
	}
	input, err = persist(s.ctx, s.store, func(ctx context.Context) (jetstream.Stream, error) {
		return s.store.takeRows(ctx, input, s.name)
	})
	if err != nil {
		return nil, err
	}
	if direct, err := s.store.allowDirect(s.ctx, input); err == nil {
		input = direct
	} else {
		s.log.Warn("cannot allow direct gets of the input, so a failover may take longer", "error", err)
	}
	s.setQuota(input.CachedInfo().Config.MaxBytes)
	return input, nil
}

// resume goes on from a spec record that ends the log, and reports whether that
// created the dataset.
func (s *session) resume(last *record) (created bool, err error) {
	var def specRecord
	switch err := last.decode(&def); {
	case err != nil:
		return false, err
	case def.Deleted:
		return false, haltf("the dataset has been deleted")
	case def.Created: // only before the first claim is a missing input an interrupted create
		return true, s.w.createInput(s.ctx, s.name, s.id)
	}
	return false, nil
}

// countTry halts a dataset that has killed too many owners, and makes a suspect wait
// for its turn.
func (s *session) countTry(before claimRecord, ours bool) error {
	s.tries = before.Tries
	if !ours || s.tries == 0 {
		s.tries++
	}
	if !ours && s.tries > maxTries && s.w.memory.limit <= before.Memory {
		return haltf("%w: %d in a row stopped before they got any further with %q, most likely for want of memory. "+
			"Give the worker more, make the dataset smaller with 'streamer update', or remove it", errDeadly, before.Tries, s.name)
	}
	if s.tries < suspectTries {
		return nil
	}
	s.log.Warn("earlier workers stopped before they got any further with this dataset", "workers", s.tries-1)
	s.setState(client.StateRestoring, errors.New("workers have died while they restored it, so it is restored apart from others like it"))
	select {
	case s.w.probation <- struct{}{}:
		s.endProbation = sync.OnceFunc(func() { <-s.w.probation })
		return nil
	case <-s.w.serving.Done():
		return s.w.serving.Err()
	case <-s.ctx.Done():
		return s.ctx.Err()
	}
}

// acquit starts the count again once the dataset has dealt with its backlog. Any
// record does that, and a checkpoint is the last thing that could be too much.
func (s *session) acquit() error {
	if s.tries == 0 || s.applied < s.backlog {
		return nil
	}
	defer s.endProbation()
	counted := s.tries > 1 && s.journal.head == s.claimedAt
	s.tries = 0
	switch {
	case !counted:
		return nil
	case s.unsaved:
		return s.checkpoint()
	default:
		return s.appendClaim(s.ctx, claimRecord{})
	}
}

// withdraw takes back the try of a session that is handed over before it has got any
// further. A release would also clear the deaths before it.
func (s *session) withdraw(tries int) {
	if !s.leaving.Load() || s.journal.head != s.claimedAt {
		return
	}
	ctx, cancel := context.WithTimeout(s.w.alive, tryTimeout)
	defer cancel()
	if err := s.appendClaim(ctx, claimRecord{Tries: tries - 1}); err != nil {
		s.log.Debug("the hand-over will count as a death", "error", err)
	}
}

// release records that the owner stopped of its own accord. Without that, the next
// one only takes more care.
func (r *runner) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, tryTimeout)
	defer cancel()
	if err := r.appendClaim(ctx, claimRecord{Released: true}); err != nil {
		r.log.Debug("the release was not recorded", "error", err)
	}
}

// revive makes way for a new runner in the place of a halted one.
func (r *runner) revive(ctx context.Context) error {
	defer r.w.lock(r.name)()
	if current, _ := r.w.runner(r.name); current != r {
		return nil
	}
	if err := r.appendClaim(ctx, claimRecord{Tries: maxTries - 1}); err != nil {
		return err
	}
	r.retire("trying the halted dataset again")
	return nil
}

func (r *runner) appendClaim(ctx context.Context, claim claimRecord) error {
	claim.Format, claim.Owner, claim.Memory = wire.Format, r.journal.owner, r.w.memory.limit
	return r.journal.appendJSON(ctx, kindClaim, claim)
}

// releases reports whether the record's writer has let the dataset go.
func (r *record) releases() bool {
	var claim claimRecord
	return r.kind() == kindClaim && r.decode(&claim) == nil && claim.Released
}
