package pipeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/wire"
)

// proof copies the solver's problem between solves. It is encoded off the dataset's goroutine.
func (w *Worker) proof(c *call) (any, error) {
	var req wire.Get
	if err := w.decode(c, &req); err != nil {
		return nil, err
	}
	r, err := w.restoredRunner(c)
	if err != nil {
		return nil, err
	}
	var reply wire.Proved
	err = r.do(c.ctx, func(s *session) (err error) {
		reply, err = s.prove(req.Fresh)
		return err
	})
	if errors.Is(err, context.Canceled) {
		return nil, refuse(wire.CodeUnavailable, "the solve of %q was interrupted", c.name)
	}
	if err != nil {
		return nil, err
	}
	return reply, nil
}

// prove solves first if the solver lacks the published model's flows, which updates do not store.
func (s *session) prove(fresh bool) (reply wire.Proved, err error) {
	refused := func(err error) error { return refusal{codeOf(err), fmt.Errorf("dataset %q: %w", s.name, err)} }
	if err := dataset.CheckProvable(s.data.Spec()); err != nil {
		return reply, refused(err)
	}
	if fresh || s.data.Status().Version == 0 {
		if err := s.freshen(); err != nil {
			return reply, err
		}
	}
	s.mu.Lock()
	err = s.lacksModel()
	s.mu.Unlock()
	if err != nil {
		return reply, err
	}
	reply.Model, reply.Proof, err = s.data.Proof()
	if errors.Is(err, dataset.ErrUnsolved) {
		if err := s.solve(drift.ReasonFresh); err != nil {
			return reply, err
		}
		if s.solveErr != nil {
			return reply, refused(s.solveErr)
		}
		reply.Model, reply.Proof, err = s.data.Proof()
	}
	if err != nil {
		return reply, refused(err)
	}
	return reply, nil
}
