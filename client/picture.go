package client

import (
	"context"

	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// Picture returns a dataset's latest frame, with the head of the model that goes with it.
// It waits for a solve that is under way.
func (c *Client) Picture(ctx context.Context, name string) (*models.Picture, error) {
	return ask[models.Picture](ctx, c, wire.OpPicture, name, nil)
}
