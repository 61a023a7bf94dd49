package pipeline

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"sync"
	"time"
)

const (
	// beatInterval, times leaseBeats, is how long a dead worker's datasets wait.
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
	// Full is the cause, if a server has told this worker that the store is full.
	Full string `json:"full,omitempty"`
	// Round counts the timed beats. A beat that only brings news repeats it.
	Round uint64 `json:"round"`
}

// A membership is one worker's view of who is alive. It decides only who should own
// a dataset; the log's fence decides who does.
//
// Its clock is the worker's own beats as they come back from the server. So a
// worker that was paused or cut off does not take the others for dead.
type membership struct {
	mu      sync.Mutex
	self    member
	peers   map[string]peer
	round   uint64    // of the last own beat heard
	heardAt time.Time // when that was
	settles uint64    // the round from which the view can be trusted again
}

type peer struct {
	member
	heard uint64 // the membership's round at its last beat
}

func newMembership(self member, now time.Time) *membership {
	return &membership{self: self, peers: map[string]peer{}, heardAt: now}
}

// beat returns the next heartbeat, after a change to it.
func (ms *membership) beat(change func(*member)) member {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	if change != nil {
		change(&ms.self)
	}
	return ms.self
}

// hear takes in a heartbeat, and reports whether it is from a newcomer.
func (ms *membership) hear(m member, now time.Time) (joined bool) {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	if m.ID != ms.self.ID {
		_, known := ms.peers[m.ID]
		ms.peers[m.ID] = peer{m, ms.round}
		return !known
	}
	if m.Round <= ms.round {
		return false
	}
	if now.Sub(ms.heardAt) > absence {
		// This beat may be from before the absence; the next is not.
		ms.settles = m.Round + 1
	}
	for id, p := range ms.peers {
		p.heard += m.Round - ms.round - 1 // beats that were lost count against nobody
		ms.peers[id] = p
		if m.Round-p.heard > leaseBeats {
			delete(ms.peers, id)
		}
	}
	ms.round, ms.heardAt = m.Round, now
	return false
}

// settled reports whether the view is current.
func (ms *membership) settled(now time.Time) bool {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	return now.Sub(ms.heardAt) <= absence && ms.round >= ms.settles
}

// absences changes each time the worker comes back from one.
func (ms *membership) absences() uint64 {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	return ms.settles
}

func (ms *membership) knows(id string) bool {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	_, ok := ms.peers[id]
	return ok
}

// heardFull returns the cause, if a peer has found the store full.
func (ms *membership) heardFull() string {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	for _, p := range ms.peers {
		if p.Full != "" {
			return p.Full
		}
	}
	return ""
}

// alone reports whether no other worker could take this one's place.
func (ms *membership) alone() bool {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	for _, p := range ms.peers {
		if !p.Leaving {
			return false
		}
	}
	return true
}

// mine reports whether a dataset belongs on this worker. By rendezvous hashing
// it belongs on the one with the highest hash(worker, dataset), so a worker that
// joins or leaves moves only its own share.
func (ms *membership) mine(dataset string) bool {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	own := weight(ms.self.Name, dataset)
	for _, p := range ms.peers {
		if p.Leaving {
			continue
		}
		if ms.self.Leaving || cmp.Or(cmp.Compare(weight(p.Name, dataset), own),
			cmp.Compare(p.Started, ms.self.Started), cmp.Compare(p.ID, ms.self.ID)) > 0 {
			return false
		}
	}
	return true
}

func weight(worker, dataset string) uint64 {
	sum := sha256.Sum256([]byte(dataset + "." + worker))
	return binary.BigEndian.Uint64(sum[:])
}
