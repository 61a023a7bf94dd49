package natstest

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync"
	"testing"
	"time"
)

var reserved sync.Map

// Address returns a free address that a server can keep through restarts. Its port
// lies below those that systems give to outgoing connections.
func Address() string {
	for {
		addr := fmt.Sprint("127.0.0.1:", 10000+rand.IntN(22000))
		if _, taken := reserved.LoadOrStore(addr, true); taken {
			continue
		}
		if l, err := net.Listen("tcp", addr); err == nil && l.Close() == nil {
			return addr
		}
	}
}

// A Link is the state of a Proxy.
type Link int

// The states.
const (
	// Whole passes everything on, with what was held back.
	Whole Link = iota
	// Silent holds everything back and tells neither end, as a pulled cable does.
	Silent
	// Refused closes the connections and takes no new one, as a firewall may.
	Refused
)

// A Proxy passes TCP connections on to one address.
type Proxy struct {
	t            testing.TB
	addr, target string

	mu       sync.Mutex
	changed  *sync.Cond
	link     Link
	listener net.Listener // nil while it refuses
	conns    map[net.Conn]bool
}

// NewProxy serves until the end of the test.
func NewProxy(t testing.TB, target string) *Proxy {
	p := &Proxy{t: t, addr: Address(), target: target, conns: map[net.Conn]bool{}}
	p.changed = sync.NewCond(&p.mu)
	p.Set(Whole)
	t.Cleanup(func() { p.Set(Refused) })
	return p
}

// Addr returns the host and port to connect to.
func (p *Proxy) Addr() string { return p.addr }

// Set changes the state.
func (p *Proxy) Set(link Link) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.link = link
	p.changed.Broadcast()
	switch {
	case link == Refused && p.listener != nil:
		_ = p.listener.Close()
		p.listener = nil
		for conn := range p.conns {
			_ = conn.Close()
		}
	case link != Refused && p.listener == nil:
		listener, err := net.Listen("tcp", p.addr)
		// A child that is being started holds a copy of the port's last listener until its exec.
		for deadline := time.Now().Add(5 * time.Second); err != nil && time.Now().Before(deadline); {
			time.Sleep(10 * time.Millisecond)
			listener, err = net.Listen("tcp", p.addr)
		}
		if err != nil {
			p.t.Fatal(err)
		}
		p.listener = listener
		go p.accept(listener)
	}
}

func (p *Proxy) accept(listener net.Listener) {
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		go p.serve(conn)
	}
}

// passes waits out a silence, and reports whether the link is then whole.
func (p *Proxy) passes() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.link == Silent {
		p.changed.Wait()
	}
	return p.link == Whole
}

func (p *Proxy) track(conn net.Conn) (untrack func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.conns[conn] = true
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		delete(p.conns, conn)
		_ = conn.Close()
	}
}

func (p *Proxy) serve(near net.Conn) {
	defer p.track(near)()
	if !p.passes() {
		return
	}
	far, err := net.Dial("tcp", p.target)
	if err != nil {
		return
	}
	defer p.track(far)()
	go p.pipe(near, far)
	p.pipe(far, near)
}

func (p *Proxy) pipe(to, from net.Conn) {
	defer to.Close()
	for buf := make([]byte, 32<<10); ; {
		n, readErr := from.Read(buf)
		if !p.passes() {
			return
		}
		if _, err := to.Write(buf[:n]); err != nil || readErr != nil {
			return
		}
	}
}
