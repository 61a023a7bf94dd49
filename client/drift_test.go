package client_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

func TestWatchDrift(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	nc, stop := connect(t.Context())
	defer stop()
	c, err := client.New(nc)
	check(err)
	firstError := func(ctx context.Context, name string) (err error) {
		for _, err = range c.WatchDrift(ctx, name) {
			if err != nil {
				break
			}
		}
		return err
	}
	if err := firstError(ctx, "pumps"); !errors.Is(err, client.ErrNotFound) {
		t.Errorf("a missing dataset: %v", err)
	}
	if err := firstError(ctx, "*"); !errors.Is(err, models.ErrInvalid) {
		t.Errorf("a wildcard: %v", err)
	}

	publish := func(id string, temp float64) uint64 {
		seq, err := c.PublishRows(ctx, "pumps", client.Reading{ID: id, Values: map[string]float64{"temp": temp}})
		check(err)
		return seq
	}
	check(c.Create(ctx, "pumps", models.Spec{Lambda: new(0.1), Threshold: new(1e6), MaxDrift: new(1e6), MaxMove: new(5.0)}, nil))
	publish("a", 60)
	publish("b", 90)
	model, err := c.GetFresh(ctx, "pumps")
	check(err)

	// Nothing is stored, so small moves go on until the watch has seen one.
	seen, quiet := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(quiet)
		for temp := 60.001; ; temp += 1e-6 {
			publish("a", temp)
			select {
			case <-seen:
				return
			case <-time.After(20 * time.Millisecond):
			}
		}
	}()
	var jump uint64
	for r, err := range c.WatchDrift(ctx, "pumps") {
		check(err)
		if jump == 0 && r.Seq > model.Seq {
			if r.Solve || r.Dataset != "pumps" || r.Version != model.Version || r.Move <= 0 || r.MaxMove != 5 {
				t.Errorf("after a small move: %+v", r)
			}
			close(seen)
			<-quiet
			jump = publish("a", 70)
		}
		if r.Seq == jump {
			if !r.Solve || r.Reason != drift.ReasonMove {
				t.Errorf("after a jump: %+v", r)
			}
			break
		}
	}

	brief, end := context.WithTimeout(ctx, 100*time.Millisecond)
	defer end()
	if err := firstError(brief, "pumps"); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("at the context's end: %v", err)
	}
}
