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
// show it. They look like an election's, during which a move does little harm.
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

// Waited returns for how long the tries through this server have failed.
func (p *Patience) Waited() time.Duration { return time.Since(p.since) }

// Exhausted notes a try that got no answer, and reports whether it is time to move.
func (p *Patience) Exhausted() bool {
	if !p.nc.IsConnected() || p.nc.Stats().Reconnects != p.reconnects {
		p.Reset() // the next server gets its own time
		return false
	}
	return p.Waited() >= MoveAfter && CanMove(p.nc)
}

// Move goes on to the next server, and reports whether it could.
func (p *Patience) Move() bool {
	p.Reset()
	p.reconnects++
	return p.nc.ForceReconnect() == nil
}

// Failed notes a try that got no answer, and reports whether it moved the connection.
func (p *Patience) Failed() (moved bool) { return p.Exhausted() && p.Move() }

// CanMove reports whether nc knows another server.
func CanMove(nc *nats.Conn) bool { return len(nc.Servers()) > 1 }
