package ingest

import (
	"context"
	"time"
)

// maxCatchUp is the most lost time that is made up: a late timer's, not a stall's.
const maxCatchUp = 100 * time.Millisecond

// A pacer spaces messages so that they carry rate units a second.
type pacer struct {
	rate float64
	next time.Time
}

// delay returns how long a message of so many units must wait. Time lost to a
// stalled input is not made up with a burst.
func (p *pacer) delay(now time.Time, units int) time.Duration {
	if p.rate == 0 {
		return 0
	}
	if now.Sub(p.next) > maxCatchUp {
		p.next = now
	}
	due := p.next
	p.next = due.Add(time.Duration(float64(units) / p.rate * float64(time.Second)))
	return max(0, due.Sub(now))
}

func (p *pacer) wait(ctx context.Context, units int) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(p.delay(time.Now(), units)):
		return nil
	}
}
