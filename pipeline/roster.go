package pipeline

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"sync"
	"time"
)

const (
	beatInterval = time.Second
	// leaseBeats is how many beats a worker may miss before it counts as dead.
	leaseBeats = 5
	// absence is a silence after which the others may have replaced a worker.
	absence = (leaseBeats - 1) * beatInterval
)

// A member is a worker, as its heartbeat describes it.
type member struct {
	ID      string `json:"id"` // new at each start
	Name    string `json:"name"`
	Started int64  `json:"started"`
	Leaving bool   `json:"leaving,omitempty"`
	// Round counts the timed beats. A beat that only brings news repeats it.
	Round uint64 `json:"round"`
}

// A roster is one worker's view of who is alive. It decides only who should own
// a dataset; the log's fence decides who does.
//
// Its clock is the worker's own beats as they come back from the server. So a
// worker that was paused or cut off does not take the others for dead.
type roster struct {
	mu      sync.Mutex
	self    member
	peers   map[string]peer
	round   uint64    // of the last own beat heard
	heardAt time.Time // when that was
	settles uint64    // the round from which the view can be trusted again
}

type peer struct {
	member
	heard uint64 // the roster's round at its last beat
}

func newRoster(self member, now time.Time) *roster {
	return &roster{self: self, peers: map[string]peer{}, heardAt: now}
}

// beat returns the next heartbeat, after a change to it.
func (r *roster) beat(change func(*member)) member {
	r.mu.Lock()
	defer r.mu.Unlock()
	if change != nil {
		change(&r.self)
	}
	return r.self
}

// hear takes in a heartbeat, and reports whether it is from a newcomer.
func (r *roster) hear(m member, now time.Time) (joined bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if m.ID != r.self.ID {
		_, known := r.peers[m.ID]
		r.peers[m.ID] = peer{m, r.round}
		return !known
	}
	if m.Round <= r.round {
		return false
	}
	if now.Sub(r.heardAt) > absence {
		// This beat may be from before the absence; the next is not.
		r.settles = m.Round + 1
	}
	for id, p := range r.peers {
		p.heard += m.Round - r.round - 1 // beats that were lost count against nobody
		if r.peers[id] = p; m.Round-p.heard > leaseBeats {
			delete(r.peers, id)
		}
	}
	r.round, r.heardAt = m.Round, now
	return false
}

// settled reports whether the view is current.
func (r *roster) settled(now time.Time) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return now.Sub(r.heardAt) <= absence && r.round >= r.settles
}

// absences changes each time the worker comes back from one.
func (r *roster) absences() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.settles
}

func (r *roster) knows(id string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, ok := r.peers[id]
	return ok
}

// alone reports whether no other worker could take this one's place.
func (r *roster) alone() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range r.peers {
		if !p.Leaving {
			return false
		}
	}
	return true
}

// mine reports whether a dataset belongs on this worker. By rendezvous hashing
// it belongs on the one with the highest hash(worker, dataset), so a worker that
// joins or leaves moves only its own share.
func (r *roster) mine(dataset string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	own := weight(r.self.Name, dataset)
	for _, p := range r.peers {
		if p.Leaving {
			continue
		}
		if r.self.Leaving || cmp.Or(cmp.Compare(weight(p.Name, dataset), own),
			cmp.Compare(p.Started, r.self.Started), cmp.Compare(p.ID, r.self.ID)) > 0 {
			return false
		}
	}
	return true
}

func weight(worker, dataset string) uint64 {
	sum := sha256.Sum256([]byte(dataset + "." + worker))
	return binary.BigEndian.Uint64(sum[:])
}
