package wire

import (
	"time"

	"github.com/nats-io/nats.go"
)

// MoveAfter is how long JetStream may stay out of reach through one server of a
// cluster before another is tried. A client that has moved to the cut server
// during an election, of up to 9 s, so leaves it again well within 20 s.
const MoveAfter = 3 * time.Second

// A Patience moves a connection away from a server that is cut from its peers.
// Such a server keeps its clients and answers their pings, so only their failures
// show it. They look like an election's, during which a move does no harm.
//
// It times one series of tries, and is not safe for concurrent use.
type Patience struct {
	nc         *nats.Conn
	since      time.Time
	reconnects uint64
}

// NewPatience starts the clock.
func NewPatience(nc *nats.Conn) *Patience {
	p := &Patience{nc: nc}
	p.Reset()
	return p
}

// Reset starts the clock again, as after a success.
func (p *Patience) Reset() { p.since, p.reconnects = time.Now(), p.nc.Stats().Reconnects }

// Failed notes a try that got no answer, and reports whether it moved the connection.
func (p *Patience) Failed() (moved bool) {
	if !p.nc.IsConnected() || p.nc.Stats().Reconnects != p.reconnects {
		p.Reset() // the next server gets its own time
		return false
	}
	if time.Since(p.since) < MoveAfter || !CanMove(p.nc) {
		return false
	}
	moved = p.nc.ForceReconnect() == nil
	p.since, p.reconnects = time.Now(), p.reconnects+1
	return moved
}

// CanMove reports whether nc knows another server.
func CanMove(nc *nats.Conn) bool { return len(nc.Servers()) > 1 }
