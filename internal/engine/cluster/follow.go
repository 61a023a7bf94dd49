package cluster

import (
	"context"
	"time"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster/choose"
	"github.com/fusestream/fusestream/internal/engine/network"
	"github.com/fusestream/fusestream/models"
)

// Follow repeats the solve, and with it any review of λ. Frames are left out: their model
// does not depend on the past, and they come as fast as they can be solved.
func (e *Engine) Follow(ctx context.Context, u *models.Update, before engine.Published) error {
	if e.Spec.Graph == models.GraphGrid && e.Spec.Weights == models.WeightsUniform {
		return network.ErrNotFollowed
	}
	head, err := e.Repeat(ctx, e, u, before)
	if err != nil {
		return err
	}
	own := head.Certificate
	if head.Lambda != u.Lambda { // the path is traced roughly, and may have come out otherwise
		res, err := e.solveAt(ctx, engine.Start(time.Duration(e.Spec.TimeLimit)), u.Lambda)
		if err != nil {
			return err
		}
		own = res.Certificate
		e.Certified(&own)
		e.Review.Objective = own.Objective
		if u.Choice != nil {
			e.Review.Clusters = choose.CountFrom(e.sizes(), max(u.Choice.MinSize, 1)).Clusters
		}
	}
	if e.Spec.Lambda == nil {
		e.Choice = u.Choice
	}
	e.Followed(own, u.Certificate)
	return nil
}
