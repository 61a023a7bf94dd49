package pipeline

import (
	"sync"
	"time"
)

// A throttle sends at most one value an interval. A value offered sooner waits
// its turn unless a newer one replaces it, so the last is always sent.
type throttle[T any] struct {
	interval time.Duration
	send     func(T)

	mu      sync.Mutex
	timer   *time.Timer // set while an interval runs
	waiting *T
}

func (t *throttle[T]) offer(v T) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.timer != nil {
		t.waiting = &v
		return
	}
	t.send(v)
	t.timer = time.AfterFunc(t.interval, t.tick)
}

func (t *throttle[T]) tick() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.sendWaiting() {
		t.timer.Reset(t.interval)
	} else {
		t.timer = nil
	}
}

// flush sends the value that waits, now.
func (t *throttle[T]) flush() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.sendWaiting()
}

func (t *throttle[T]) sendWaiting() bool {
	if t.waiting == nil {
		return false
	}
	t.send(*t.waiting)
	t.waiting = nil
	return true
}
