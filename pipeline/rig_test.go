package pipeline

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/goleak"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/natstest"
	"github.com/fusestream/fusestream/models"
)

func TestMain(m *testing.M) {
	natstest.ServeIfAsked()
	goleak.VerifyTestMain(m)
}

// A rig is a real server, a worker and a client.
type rig struct {
	testing.TB
	ctx    context.Context
	cfg    Config
	dir    string
	server testServer
	worker *Worker
	nc     *nats.Conn // the client's
	js     jetstream.JetStream
	c      *client.Client
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newRig(t testing.TB, cfg Config) *rig {
	dir := t.TempDir()
	r := newRigOn(t, cfg, startServer(t, dir, "127.0.0.1:0"))
	r.dir = dir
	return r
}

func newRigOn(t testing.TB, cfg Config, server testServer) *rig {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	r := &rig{TB: t, ctx: ctx, cfg: cfg, server: server}
	r.nc = r.connect()
	r.js, r.c = must(jetstream.New(r.nc)), must(client.New(r.nc, client.WithPrefix(cfg.Prefix)))
	r.start()
	t.Cleanup(func() {
		r.crash()
		cancel()
		r.nc.Close()
		r.ok(r.server.Close())
	})
	return r
}

type testServer interface {
	URL() string
	Close() error
}

// startServer embeds a server, unless natstest.ProgramVar names another to test with.
func startServer(t testing.TB, dir, addr string) testServer {
	if os.Getenv(natstest.ProgramVar) != "" {
		return natstest.Run(t, fmt.Sprintf("listen: %q, jetstream {store_dir: %q, max_file_store: 1TB}", strings.Replace(addr, ":0", ":-1", 1), dir))
	}
	return must(Embed(ServerConfig{Store: dir, Listen: addr}))
}

func (r *rig) ok(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) connect(opts ...nats.Option) *nats.Conn {
	return must(nats.Connect(r.server.URL(), append(opts, nats.MaxReconnects(-1), nats.ReconnectWait(20*time.Millisecond))...))
}

func (r *rig) start() { r.worker = must(Start(r.ctx, r.connect(), r.cfg)) }

func (r *rig) stop() {
	r.Helper()
	r.ok(r.worker.Close(r.ctx))
	r.worker.nc.Close()
}

// crash stops the worker with no drain and no checkpoint.
func (r *rig) crash() {
	gone, cancel := context.WithCancel(r.ctx)
	cancel()
	_ = r.worker.Close(gone)
	r.worker.nc.Close()
}

// bounce restarts the server on its port and store.
func (r *rig) bounce() {
	addr := strings.TrimPrefix(r.server.URL(), "nats://")
	r.ok(r.server.Close())
	r.server = startServer(r, r.dir, addr)
}

// exact is a spec whose model is the data themselves, solved at every change.
var exact = models.Spec{Lambda: new(0.0), Trigger: models.RuleAlways}

func (r *rig) create(name string, spec models.Spec) {
	r.Helper()
	r.ok(r.c.Create(r.ctx, name, spec, nil))
}

func (r *rig) publish(name, payload string) uint64 {
	r.Helper()
	seq, err := r.c.Publish(r.ctx, name, []byte(payload))
	r.ok(err)
	return seq
}

func (r *rig) fresh(name string) *models.Model {
	r.Helper()
	m, err := r.c.GetFresh(r.ctx, name)
	r.ok(err)
	return m
}

func (r *rig) until(name string, holds func(*client.Status) bool) *client.Status {
	r.Helper()
	for {
		status, err := r.c.Status(r.ctx, name)
		r.ok(err)
		if holds(status) {
			return status
		}
		if !pause(r.ctx, 5*time.Millisecond) {
			r.Fatalf("status stayed %+v", status)
		}
	}
}

func halted(s *client.Status) bool { return s.State == client.StateHalted }

func (r *rig) input(name string) jetstream.Stream {
	return must(r.js.Stream(r.ctx, must(r.js.StreamNameBySubject(r.ctx, "fuse.in."+name))))
}

func (r *rig) state(stream string) jetstream.StreamState {
	return must(r.js.Stream(r.ctx, stream)).CachedInfo().State
}

// follower applies a Watch to a view, which refuses a gap or a repeat.
type follower struct {
	*rig
	next func() (*models.Update, error, bool)
	view *models.View
	conn *nats.Conn
	down atomic.Bool
}

func (r *rig) follow(name string) *follower {
	f := &follower{rig: r, view: models.NewView(nil)}
	f.conn = r.connect(nats.SetCustomDialer(f))
	r.Cleanup(f.conn.Close)
	var stop func()
	f.next, stop = iter.Pull2(must(client.New(f.conn)).Watch(r.ctx, name))
	r.Cleanup(stop)
	return f
}

func (f *follower) Dial(network, address string) (net.Conn, error) {
	if f.down.Load() {
		return nil, errors.New("unplugged")
	}
	return net.Dial(network, address)
}

// unplug cuts the follower off until it calls the result.
func (f *follower) unplug() (plug func()) {
	f.down.Store(true)
	f.ok(f.conn.ForceReconnect())
	return func() { f.down.Store(false) }
}

func (f *follower) reach(version uint64) *models.Model {
	f.Helper()
	for f.view.Head().Version < version {
		u, err, _ := f.next()
		f.ok(err)
		f.ok(f.view.Apply(u))
	}
	return f.view.Model()
}

// cloud returns rows [from, to) with random values.
func cloud(seed uint64, from, to int) string {
	rng := rand.New(rand.NewPCG(seed, uint64(from)))
	var b bytes.Buffer
	for i := from; i < to; i++ {
		fmt.Fprintf(&b, `{"id":"r%d","x":%v,"y":%v}`+"\n", i, rng.Float64(), rng.Float64())
	}
	return b.String()
}

const (
	origin    = `{"id":"a","x":0}`
	increment = `{"id":"a","op":"add","x":1}`
)

func (r *rig) wantSum(name string, want float64) *models.Model {
	r.Helper()
	m := r.fresh(name)
	if got := m.Rows[0].X[0]; got != want {
		r.Fatalf("the increments sum to %v, want %v", got, want)
	}
	return m
}
