package replay

import (
	"context"
	"strconv"
	"time"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func formatSpan(length float64) string { return strconv.FormatFloat(length, 'g', -1, 64) }

// A Player feeds a dataset, and solves whenever it decides to. No time passes, so no
// solve is due to max_age.
type Player struct {
	*dataset.Dataset
	Fleet   Fleet
	Updates []*models.Update
}

// NewPlayer returns a player of a fleet, with an empty dataset.
func NewPlayer(f Fleet, spec models.Spec) (*Player, error) {
	d, err := dataset.New("", spec, nil)
	return &Player{Dataset: d, Fleet: f}, err
}

// Batch returns some readings as one message.
func (f Fleet) Batch(readings []Reading) *delta.Batch {
	b := &delta.Batch{Columns: f.Columns, Len: len(readings)}
	for _, r := range readings {
		b.IDs, b.Times, b.Values = append(b.IDs, r.ID), append(b.Times, r.Time), append(b.Values, r.Values...)
	}
	return b
}

// Play sends a round, and returns the events that it causes.
func (p *Player) Play(ctx context.Context, round int) (events []models.Event, err error) {
	readings := p.Fleet.Rounds[round]
	for len(readings) > 0 {
		n := len(readings)
		if p.Fleet.Single {
			n = 1
		}
		if err := p.Apply(p.Status().Applied+1, time.Time{}, p.Fleet.Batch(readings[:n])); err != nil {
			return nil, err
		}
		readings = readings[n:]
		if decision := p.Decide(ctx, time.Time{}); decision.Solve {
			u, err := p.Solve(ctx, decision.Reason)
			if err != nil {
				return nil, err
			}
			p.Updates, events = append(p.Updates, u), append(events, u.Events...)
		}
	}
	return events, nil
}

// Groups returns the cluster of each sensor in the published model.
func (p *Player) Groups() map[string]int {
	groups := map[string]int{}
	if m := p.Model(); m != nil {
		for _, row := range m.Rows {
			groups[row.ID] = row.Cluster
		}
	}
	return groups
}
