package e2e

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// A site is an embedded service that keeps its port and store across restarts,
// and a client of it.
type site struct {
	*shell
	ctx     context.Context
	address string
	service *process
	nc      *nats.Conn
	js      jetstream.JetStream
	c       *client.Client
}

func newSite(t *testing.T, flags string) *site { return openSite(newShell(t), flags) }

func openSite(sh *shell, flags string) *site {
	ctx, cancel := context.WithTimeout(context.Background(), 5*patience)
	sh.Cleanup(cancel)
	s := &site{shell: sh, ctx: ctx, address: "127.0.0.1:0"}
	s.boot(flags)
	s.env = append(s.env, "NATS_URL="+s.address)
	var err error
	s.nc, err = nats.Connect(s.address, nats.MaxReconnects(-1), nats.ReconnectWait(20*time.Millisecond), nats.ReconnectJitter(0, 0))
	s.check(err)
	s.Cleanup(s.nc.Close)
	s.js, err = jetstream.New(s.nc)
	s.check(err)
	s.c, err = client.New(s.nc)
	s.check(err)
	return s
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatalf("%v\n%s", err, &s.service.stderr)
	}
}

func (s *site) boot(flags string) {
	s.Helper()
	s.service = s.start("streamer serve --store store --http= --listen " + s.address + " " + flags)
	s.address = s.service.await(&s.service.stderr, `msg=ready nats=nats://(\S+) `)[1]
	for s.nc != nil && !s.nc.IsConnected() {
		s.tick()
	}
}

func (s *site) tick() {
	s.Helper()
	s.check(s.ctx.Err())
	time.Sleep(2 * time.Millisecond)
}

func (s *site) kill() { <-s.service.signal(syscall.SIGKILL).exited }

func (s *site) drain() { s.service.signal(syscall.SIGTERM).exits(0) }

func (s *site) put(name, payload string) {
	s.Helper()
	_, err := s.c.Publish(s.ctx, name, []byte(payload))
	s.check(err)
}

func (s *site) solved(name string) *models.Model {
	s.Helper()
	m, err := s.c.GetFresh(s.ctx, name)
	s.check(err)
	return m
}

// counter makes a dataset whose model is its data: one row, at zero.
func (s *site) counter(name string) {
	s.Helper()
	s.check(s.c.Create(s.ctx, name, models.Spec{Lambda: new(0.0), Trigger: models.RuleAlways}, nil))
	s.put(name, `{"id":"a","x":0}`)
}

const plusOne = `{"id":"a","op":"add","x":1}`

func (s *site) wantCount(name string, want int) {
	s.Helper()
	if got := s.solved(name).Rows[0].X[0]; got != float64(want) {
		s.Fatalf("the increments to %s sum to %v, want %d", name, got, want)
	}
}

// scatter publishes rows with random values.
func (s *site) scatter(name string, rows int) {
	s.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	var b strings.Builder
	for i := range rows {
		fmt.Fprintf(&b, `{"id":"r%d","x":%v,"y":%v}`+"\n", i, rng.Float64(), rng.Float64())
		if b.Len() > 900<<10 || i == rows-1 {
			s.put(name, b.String())
			b.Reset()
		}
	}
}
