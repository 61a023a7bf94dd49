package pipeline

import (
	"context"
	"fmt"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/models"
)

// solve solves and commits. A failure of the solver is kept in s.solveErr and
// stops nothing: the next delta may mend the data.
func (s *session) solve(reason string) error {
	s.show(client.StateSolving)
	ctx, release := s.admit()
	defer release()
	if s.w.cfg.beforeSolve != nil {
		s.w.cfg.beforeSolve(ctx, s.name)
	}
	began := time.Now()
	var u *models.Update
	u, s.solveErr = s.solveInView(ctx, reason)
	if s.solveErr != nil {
		if ctx.Err() == nil {
			s.log.Error("solve failed", "error", s.solveErr)
		}
		return s.ctx.Err()
	}
	took := time.Since(began)
	if err := s.commit(u); err != nil {
		return err
	}
	s.observe(took)
	s.solveTime = time.Since(began)
	s.log.Debug("model committed", "version", u.Version, "seq", u.Seq, "reason", reason, "took", s.solveTime)
	if s.solveTime < slowSolve {
		return nil
	}
	end, err := s.feed.glance(s.ctx, s.applied)
	s.stored = max(s.stored, end)
	return err
}

// solveInView lets the status show how far a solve has come.
func (s *session) solveInView(ctx context.Context, reason string) (*models.Update, error) {
	ctx, meter := progress.Watch(ctx)
	s.meter.Store(meter)
	defer s.meter.Store(nil)
	return s.data.Solve(ctx, reason)
}

// freshen solves for every delta that has been acknowledged so far.
func (s *session) freshen() error {
	if err := s.catchUp(); err != nil {
		return err
	}
	if status := s.data.Status(); s.data.Dirty() && (status.Rows > 0 || status.Version > 0) {
		if err := s.solve(drift.ReasonFresh); err != nil {
			return err
		}
	}
	s.show(client.StateReady)
	if s.solveErr != nil && s.data.Dirty() {
		return refusal{codeOf(s.solveErr), fmt.Errorf("solving %q: %w", s.name, s.solveErr)}
	}
	return nil
}
