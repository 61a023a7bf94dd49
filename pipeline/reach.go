package pipeline

import (
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fusestream/fusestream/internal/wire"
)

// NATS's Raft has no pre-vote. While one route is broken, its two ends depose each
// other's leaders again and again, and only a third server reaches whichever leads.
// So a worker that has found such a server stays there, though requests fail.

const (
	// rollSubject is answered by every server that a request reaches, in any account.
	rollSubject = "$SYS.REQ.ACCOUNT.PING.STATZ"
	// rollWait is many round trips within a cluster. A late answer costs only a move.
	rollWait = 250 * time.Millisecond
)

// A roll counts the servers that the connected one reaches, itself included.
type roll struct {
	nc *nats.Conn

	mu         sync.Mutex
	reached    int
	most       int // that were ever reached
	at         time.Time
	reconnects uint64
}

// call returns the count, which is 0 if the request is not allowed, and the largest so
// far. A thousand datasets may ask at once, so a recent count serves again.
func (r *roll) call() (reached, most int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if reconnects := r.nc.Stats().Reconnects; reconnects != r.reconnects || time.Since(r.at) > probeInterval {
		r.reached, r.reconnects, r.at = r.count(), reconnects, time.Now()
		r.most = max(r.most, r.reached)
	}
	return r.reached, r.most
}

func (r *roll) count() (answers int) {
	sub, err := r.nc.SubscribeSync(r.nc.NewInbox())
	if err != nil {
		return 0
	}
	defer func() { _ = sub.Unsubscribe() }() // fails only on a closed connection
	err = r.nc.PublishRequest(rollSubject, sub.Subject, []byte(`{"include_unused":true}`))
	for deadline := time.Now().Add(rollWait); err == nil; {
		if _, err = sub.NextMsg(time.Until(deadline)); err == nil {
			answers++
		}
	}
	return answers
}

// inCluster reports whether the connected server is of JetStream's own cluster, and
// not a leaf node.
func (s *store) inCluster() bool {
	return s.clustered && s.js.Conn().ConnectedClusterName() == s.cluster
}

// reach reports whether the connected server is known to reach all its peers, or none.
func (s *store) reach() (all, none bool) {
	if !s.inCluster() {
		return false, false
	}
	reached, most := s.roll.call()
	most = max(most, s.replicas)
	return reached >= most, reached == 1 && most > 1
}

// unanswered notes a failure that another server of the cluster might not have.
func (s *store) unanswered(patience *wire.Patience, err error) {
	if wire.HasCode(err, wire.StreamOffline) || !patience.Exhausted() {
		return
	}
	// A route is several connections, and the roll tries only one. So silence has a limit.
	all, _ := s.reach()
	if all && (wire.HasCode(err, wire.NoQuorum) || errors.Is(err, errNoLeader)) {
		patience.Reset()
	}
	if all && patience.Waited() < electionLimit {
		return
	}
	from := s.js.Conn().ConnectedServerName()
	if !patience.Failed() {
		return
	}
	s.logger.Warn("JetStream is out of reach; trying another server", "from", from, "error", err)
	// The next server may be the one whose loss caused the election.
	time.Sleep(retryPause)
	if _, none := s.reach(); none {
		patience.Move()
	}
}
