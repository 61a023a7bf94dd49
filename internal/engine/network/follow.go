package network

import (
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// ErrNotFollowed says that an update cannot be followed, or is not worth it. The engine
// then starts from the published model's values at its next solve.
var ErrNotFollowed = errors.New("the update was not followed")

// Repeat solves again what gave an update, for an engine.Follower. The graph then has the
// edges that it had, and the solver a dual to measure drift with. Checkpoints are frequent
// enough to bound the cost.
func (n *Network) Repeat(ctx context.Context, e engine.Engine, u *models.Update, before engine.Published) (*models.Head, error) {
	if u.Weights != n.toldWeights() { // an earlier release chose for another graph
		return nil, ErrNotFollowed
	}
	run := engine.Start(time.Duration(n.Spec.TimeLimit))
	run.Published = before
	sol, err := e.Solve(ctx, run)
	if err != nil {
		return nil, err
	}
	if h := &sol.Head; h.Phi != u.Phi || !reflect.DeepEqual(h.Scale, u.Scale) {
		return nil, ErrNotFollowed
	}
	return &sol.Head, nil
}

// FollowFixed is engine.Follower's work for an engine whose only history is its edges.
func (n *Network) FollowFixed(ctx context.Context, e engine.Engine, u *models.Update, before engine.Published) error {
	if *n.Spec.Relink {
		return ErrNotFollowed
	}
	h, err := n.Repeat(ctx, e, u, before)
	if err == nil && (h.Lambda != u.Lambda || h.Gamma != u.Gamma) { // a time limit cut one choice short
		e.Adopt(&u.Head)
		h, err = n.Repeat(ctx, e, u, before)
	}
	if err != nil {
		return err
	}
	n.Followed(h.Certificate, u.Certificate)
	return nil
}

// Followed notes how far the engine's own solution may be from the published one. Both
// are within their error bounds of the exact answer.
func (n *Network) Followed(own, published models.Certificate) {
	if (own.Objective != published.Objective || own.Gap != published.Gap) && published.ErrorBound != nil {
		n.Offset = engine.Finite(n.ErrorBound + *published.ErrorBound)
	}
}
