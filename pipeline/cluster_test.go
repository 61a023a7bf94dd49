package pipeline

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

// While a cluster's metadata has no leader, its streams take writes, but no consumer can
// be made and the log cannot be read. An election cannot be held up, so each test here takes
// one of those away by other means.
func TestUpdatesNeedLittleOfACluster(t *testing.T) {
	t.Parallel()
	servers := ownCluster(t, "", `no_auth_user: a, accounts {A {jetstream {max_consumers: 1}, users: [{user: a, password: a},
		{user: blind, password: b, permissions: {publish: {deny: "$JS.API.STREAM.MSG.GET.>"}}}]}}`)
	whole := newRigOn(t, Config{Replicas: 3}, servers[0])
	for _, test := range []struct {
		name string
		run  func(*rig)
	}{
		{"no consumer", testWithoutAConsumer},
		{"a repeated write with no read", testARepeatWithoutARead},
		{"a watcher with no read", testAWatcherWithoutTheLog},
		{"a client stays with a worker that answers", testAClientStays},
		{"no chunks", testWithoutChunks},
		{"a move only from a server that lacks a peer", func(r *rig) { testMoves(r, servers[1].Kill, servers[2].Kill) }},
	} {
		t.Run(test.name, func(t *testing.T) {
			whole.TB = t
			test.run(whole)
		})
		whole.TB = t
	}
}

func (r *rig) solveFor(name, payload string) {
	r.Helper()
	r.publish(name, payload)
	r.fresh(name)
}

func testWithoutAConsumer(r *rig) {
	r.create("direct", exact)
	r.solveFor("direct", origin)
	r.stop()
	input := r.input("direct")
	cfg := input.CachedInfo().Config
	cfg.AllowDirect = false // as an earlier release made it
	must(r.js.UpdateStream(r.ctx, cfg))
	for name := range input.ConsumerNames(r.ctx).Name() {
		_ = input.DeleteConsumer(r.ctx, name) // the worker's own deletion may land first
	}
	must(input.CreateConsumer(r.ctx, jetstream.ConsumerConfig{Durable: "theirs"}))
	r.start()

	// The subject, the id and the encoding must all come through.
	for _, id := range []string{"first", "retry"} {
		msg := &nats.Msg{Subject: "fuse.in.direct.b", Data: wire.Compress([]byte(`{"op":"add","x":2}`)), Header: nats.Header{
			jetstream.MsgIDHeader: {id}, wire.HeaderDelta: {"first"}, wire.HeaderEncoding: {"zstd"},
		}}
		must(r.js.PublishMsg(r.ctx, msg))
	}
	r.wantReadings("direct", "[x] [a b] [0 2]")

	// One whose own headers would mislead a direct get waits for a consumer.
	must(r.js.PublishMsg(r.ctx, &nats.Msg{Subject: "fuse.in.direct.b", Data: []byte("3"), Header: nats.Header{jetstream.SubjectHeader: {"fuse.in.direct.c"}}}))
	r.until("direct", func(s *client.Status) bool { return s.Stall == client.StallUnread })
	r.ok(input.DeleteConsumer(r.ctx, "theirs"))
	r.wantReadings("direct", "[x] [a b] [0 3]")
}

func testARepeatWithoutARead(r *rig) {
	nc := r.connect(nats.UserInfo("blind", "b"))
	defer nc.Close()
	blind := r.worker.store.hasty()
	blind.js = must(jetstream.New(nc))
	blind.log = must(blind.js.Stream(r.ctx, "fuse_LOG"))
	j := newJournal(blind, "repeated", "id")
	unacknowledged := *j
	r.ok(j.append(r.ctx, kindClaim, []byte("{}")))
	r.ok(unacknowledged.append(r.ctx, kindClaim, []byte("{}")))
	if last := must(r.worker.store.last(r.ctx, anyKind, "repeated")); last.Sequence != j.head || unacknowledged.head != j.head {
		r.Errorf("the log ends at %d; heads %d and %d", last.Sequence, unacknowledged.head, j.head)
	}
}

func testAWatcherWithoutTheLog(r *rig) {
	r.create("watched", exact)
	r.solveFor("watched", origin)
	f := r.follow("watched")
	f.reach(1)
	plug := f.unplug()
	r.solveFor("watched", increment)
	r.solveFor("watched", increment)
	// The last record stays, as the fence needs it.
	last := must(r.worker.store.last(r.ctx, kindModel, "watched"))
	r.ok(r.worker.store.trim(r.ctx, r.worker.store.log, "fuse.log.model.watched", last.Sequence))
	plug()
	for version := uint64(2); version <= 3; version++ {
		if u, err, _ := f.next(); err != nil || u.Version != version || u.Reset {
			r.Fatalf("got %+v (%v), want version %d", u, err, version)
		}
	}
}

func testAClientStays(r *rig) {
	nc := r.connect()
	defer nc.Close()
	busy := must(nc.SubscribeSync("busy.api.status.a"))
	ctx, cancel := context.WithTimeout(r.ctx, wire.MoveAfter+2*time.Second)
	defer cancel()
	var asking sync.WaitGroup
	asking.Go(func() { _, _ = must(client.New(nc, client.WithPrefix("busy"))).Status(ctx, "a") })
	for msg, err := busy.NextMsgWithContext(ctx); err == nil; msg, err = busy.NextMsgWithContext(ctx) {
		r.worker.reply(&call{ctx: ctx, request: msg, header: nats.Header{}, count: func(time.Duration, *wire.Failure) {}}, nil, errNoLeader)
	}
	asking.Wait()
	if moves := nc.Stats().Reconnects; moves > 0 || !wire.CanMove(nc) {
		r.Errorf("%d moves among %v", moves, nc.Servers())
	}
}

func testWithoutChunks(r *rig) {
	r.create("unsaved", exact)
	r.solveFor("unsaved", origin)
	r.ok(r.js.DeleteStream(r.ctx, "fuse_BLOB"))
	var before *session
	owner := must(r.worker.runner("unsaved"))
	r.ok(owner.do(r.ctx, func(s *session) error {
		before, s.savedAt = s, time.Time{} // so a checkpoint is due
		return nil
	}))
	r.publish("unsaved", increment)
	r.wantSum("unsaved", 1)
	r.ok(owner.do(r.ctx, func(s *session) error {
		if s != before || s.savedAt.IsZero() || !s.unsaved {
			return fmt.Errorf("restored: %t; put off until after %v; unsaved: %t", s != before, s.savedAt, s.unsaved)
		}
		return nil
	}))
}

func testMoves(r *rig, killPeers ...func()) {
	r.crash()
	nc := r.connect()
	defer nc.Close()
	s := r.worker.store.hasty()
	s.js, s.roll = must(jetstream.New(nc)), &roll{nc: nc}
	patience := wire.NewPatience(nc)
	reaches := func(all, none bool) {
		for a, n := s.reach(); a != all || n != none; a, n = s.reach() {
			if !pause(r.ctx, retryPause) {
				r.Fatalf("reaches all: %t, none: %t", a, n)
			}
		}
	}
	time.Sleep(wire.MoveAfter)
	reaches(true, false)
	s.unanswered(patience, context.DeadlineExceeded)
	if !patience.Exhausted() {
		r.Fatal("it left a server that reaches all its peers")
	}
	killPeers[0]()
	reaches(false, false)
	s.unanswered(patience, context.DeadlineExceeded)
	if nc.IsConnected() && nc.Stats().Reconnects == 0 {
		r.Error("it stayed on a server that lacks a peer")
	}
	killPeers[1]()
	reaches(false, true)
}

func TestRecentUpdatesAreBoundedAndInOrder(t *testing.T) {
	var recent recentUpdates
	for cursor := range uint64(10) {
		recent.add(wire.Position{ID: "a", Cursor: cursor}, wire.Logged{Cursor: cursor + 1, Update: make([]byte, recentBytes/4)})
	}
	for at, want := range map[wire.Position]int{{ID: "a", Cursor: 5}: 0, {ID: "a", Cursor: 6}: 4, {ID: "a", Cursor: 9}: 1, {ID: "b", Cursor: 6}: 0} {
		p := page{room: 2 * recentBytes}
		recent.fill(&p, at)
		if len(p.updates) != want || want > 0 && p.updates[0].Cursor != at.Cursor+1 {
			t.Errorf("%d updates after %+v, want %d", len(p.updates), at, want)
		}
	}
}
