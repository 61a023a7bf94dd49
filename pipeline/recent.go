package pipeline

import (
	"sync"

	"github.com/fusestream/fusestream/internal/wire"
)

// recentBytes holds the updates of a busy worker through a failover.
const recentBytes = 8 << 20

// recentUpdates are those that a worker has last committed, of all its datasets. A
// cluster takes writes to the log while its metadata has no leader, but refuses reads.
// A watcher that has missed an update meanwhile gets it from here.
type recentUpdates struct {
	mu    sync.Mutex
	next  map[wire.Position]wire.Logged // by the place of the version before
	order []wire.Position
	bytes int
}

func (r *recentUpdates) add(after wire.Position, update wire.Logged) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.next == nil {
		r.next = map[wire.Position]wire.Logged{}
	}
	r.bytes += len(update.Update) - len(r.next[after].Update)
	r.next[after], r.order = update, append(r.order, after)
	for r.bytes > recentBytes {
		r.bytes -= len(r.next[r.order[0]].Update)
		delete(r.next, r.order[0])
		r.order = r.order[1:]
	}
}

// fill adds to a page those that follow a place, as far as they are known.
func (r *recentUpdates) fill(p *page, at wire.Position) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for {
		update, ok := r.next[at]
		if !ok || !p.add(update) {
			return
		}
		at.Cursor = update.Cursor
	}
}
