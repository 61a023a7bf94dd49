// Package demo generates streams that show what the service does.
package demo

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// Story tells the viewer what the fleet will do.
const Story = `60 pumps report temperature and vibration ten times a second, in three groups.
Their noise needs no solve. Every 15 s, eight pumps run hot, and then recover.`

const (
	pumps  = 60
	faulty = 8 // the first pumps of the first group
	tick   = 100 * time.Millisecond
	period = 150 // ticks
)

// groups holds each group's usual temperature (°C) and vibration (mm/s).
var groups = [...][2]float64{{60, 3}, {45, 6}, {52, 14}}

// Spec returns the spec of the fleet's dataset.
func Spec() models.Spec {
	return models.Spec{
		Columns: []string{"temp", "vibration"},
		K:       6, Lambda: new(8.0),
		MaxDrift: new(1.0), MaxMove: new(3.0), Threshold: new(10.0),
	}
}

// Stream publishes the fleet's readings to a dataset until ctx ends.
func Stream(ctx context.Context, c *client.Client, dataset string) error {
	f := newFleet()
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for step := 0; ; step++ {
		if _, err := c.Publish(ctx, dataset, f.readings(step)); err != nil && ctx.Err() == nil {
			return err
		}
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
	}
}

type fleet struct {
	rng   *rand.Rand
	usual [pumps][2]float64
}

func newFleet() *fleet {
	f := &fleet{rng: rand.New(rand.NewPCG(1, 2))}
	for i := range f.usual {
		for j, mean := range groups[i*len(groups)/pumps] {
			f.usual[i][j] = mean + 0.5*f.rng.NormFloat64()
		}
	}
	return f
}

// readings returns what every pump reports at a step, as JSON lines.
func (f *fleet) readings(step int) []byte {
	var lines []byte
	for i, usual := range f.usual {
		temp, vibration := usual[0]+0.03*f.rng.NormFloat64(), usual[1]+0.03*f.rng.NormFloat64()
		if i < faulty {
			temp += 14 * fault(step)
			vibration += 5 * fault(step)
		}
		lines = fmt.Appendf(lines, `{"id":"pump-%d","temp":%.2f,"vibration":%.2f}`+"\n", i+1, temp, vibration)
	}
	return lines
}

// fault rises from 0 to 1, holds, and falls back, once a period.
func fault(step int) float64 {
	const start, end, ramp = 15, 110, 25.0
	t := step % period
	return max(0, min(1, float64(t-start)/ramp, float64(end-t)/ramp))
}
