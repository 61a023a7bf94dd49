package page

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/fusestream/fusestream/client"
)

const (
	// The timeline has no more pixels than this.
	keptPlacements = 2000
	// A login may lack the right to ask, and must not hold up every poll.
	pastTimeout, pastRetry = 2 * time.Second, 20 * time.Second
)

// A past is the end of a dataset's stored history.
type past struct {
	mu      sync.Mutex
	kept    client.History
	retryAt time.Time
}

// upTo returns the history, having read on if it ends before a version.
func (p *past) upTo(ctx context.Context, c *client.Client, name string, version uint64) client.History {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.kept.Version >= version || time.Now().Before(p.retryAt) {
		return p.kept
	}
	ctx, cancel := context.WithTimeout(ctx, pastTimeout)
	defer cancel()
	more, err := c.Events(ctx, name, client.EventQuery{After: p.kept.Version, Placements: true, Samples: true})
	if err != nil {
		p.retryAt = time.Now().Add(pastRetry)
		return p.kept
	}
	p.kept = client.History{
		Version:    more.Version,
		Events:     latest(keptEvents, p.kept.Events, more.Events),
		Placements: latest(keptPlacements, p.kept.Placements, more.Placements),
		Samples:    slices.Concat(p.kept.Samples, more.Samples),
	}
	// What the service has let go of, for its size, would grow here without end.
	p.kept.Placements = slices.DeleteFunc(p.kept.Placements, func(old client.Placement) bool { return old.Version < more.PlacedFrom })
	p.kept.Samples = slices.DeleteFunc(p.kept.Samples, func(old client.Sample) bool { return old.Version < more.SampledFrom })
	return p.kept
}

// latest returns a new list of the last n items.
func latest[T any](n int, old, more []T) []T {
	all := slices.Concat(old, more)
	return all[max(len(all)-n, 0):]
}

// timeOf returns the readings' time, or else that of their receipt, in seconds.
func timeOf(readings *float64, received time.Time) float64 {
	if readings != nil {
		return *readings
	}
	return float64(received.UnixMilli()) / 1000
}
