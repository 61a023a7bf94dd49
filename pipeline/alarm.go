package pipeline

import (
	"errors"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
)

// alarmDelay is how long failures must go on to count. One slow answer is no stall.
const alarmDelay = 2 * time.Second

// A trouble is a stall and its cause in words. The zero trouble is none.
type trouble struct {
	stall client.Stall
	cause string
}

// storeTrouble explains a failed request to JetStream.
func storeTrouble(err error) trouble {
	words := strings.TrimPrefix(err.Error(), errNoRoom.Error()+": ")
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		words = refusal.Description
	}
	if isFull(err) {
		return trouble{client.StallStoreFull, "the store is full (" + words +
			"): remove a dataset, or give it more room on the disk, in --max-store or in the account"}
	}
	return trouble{client.StallUnreachable, "JetStream does not answer (" + words +
		"): its servers may be down, cut from each other, or full"}
}

// An alarm holds one source's trouble, and logs its beginning and its end.
type alarm struct {
	log *slog.Logger

	mu      sync.Mutex
	current trouble
	since   time.Time // the first failure since the last success
}

// raise notes a failure.
func (a *alarm) raise(t trouble) {
	a.mu.Lock()
	defer a.mu.Unlock()
	now := time.Now()
	if a.since.IsZero() {
		a.since = now
	}
	// A full server of a cluster says so once, then resigns and stands in no election.
	if t.stall != client.StallStoreFull && (now.Sub(a.since) < alarmDelay || a.current.stall == client.StallStoreFull) {
		return
	}
	if t.stall != a.current.stall {
		a.log.Warn("stalled", "stall", t.stall, "cause", t.cause)
	}
	a.current = t
}

// clear notes a success.
func (a *alarm) clear() {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.current.stall != "" {
		a.log.Info("going on", "stall", a.current.stall, "after", time.Since(a.since).Round(time.Millisecond))
	}
	a.current, a.since = trouble{}, time.Time{}
}

func (a *alarm) trouble() trouble {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.current
}
