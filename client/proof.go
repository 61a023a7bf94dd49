package client

import (
	"context"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// Prove returns the published clustering and its proof, whose rows are those that were
// solved. It waits for a solve that is under way, and after a restart it may need a new
// one. Other tasks, and a spec with beta, are refused.
func (c *Client) Prove(ctx context.Context, name string) (*models.Model, *models.Proof, error) {
	return c.prove(ctx, name, wire.Get{})
}

// ProveFresh is Prove after a solve for every delta acknowledged so far.
func (c *Client) ProveFresh(ctx context.Context, name string) (*models.Model, *models.Proof, error) {
	return c.prove(ctx, name, wire.Get{Fresh: true})
}

func (c *Client) prove(ctx context.Context, name string, req wire.Get) (*models.Model, *models.Proof, error) {
	reply, err := ask[wire.Proved](ctx, c, wire.OpProof, name, req)
	if err != nil {
		return nil, nil, err
	}
	return reply.Model, reply.Proof, nil
}
