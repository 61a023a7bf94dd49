// Package demo generates streams that show what the service does.
package demo

import (
	"context"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// Fleet is the name of the dataset of pumps.
const Fleet = "fleet"

// Story tells the viewer what will happen.
const Story = `fleet    36 noisy pumps, whose day takes 5 s. pump-7 runs hot, then pump-30 falls silent, then four slow down.
scene    A grainy camera. A van and a ball enter and leave as objects, while the light comes and goes.
signal   The depth in a tank, whose level or slope changes every 10 s.`

const tick = 100 * time.Millisecond

// A Source is a dataset and its deltas.
type Source struct {
	Name string
	Spec models.Spec
	next func(step int) ([]byte, error)
}

// Sources returns the demo's datasets.
func Sources() []Source { return []Source{fleetSource(), sceneSource(), signalSource()} }

// Stream publishes ten deltas a second until ctx ends.
func (s Source) Stream(ctx context.Context, c *client.Client) error {
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for step := 0; ; step++ {
		payload, err := s.next(step)
		if err == nil {
			_, err = c.Publish(ctx, s.Name, payload)
		}
		if err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}
