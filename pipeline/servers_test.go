package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/dev/natstest"
	"github.com/fusestream/fusestream/internal/wire"
)

// ownServer runs a server with more settings, inside its jetstream block and after it.
func ownServer(t *testing.T, inside, after string) *natstest.Server {
	return natstest.Run(t, fmt.Sprintf("listen: \"127.0.0.1:-1\"\njetstream {store_dir: %q\n%s}\n%s", t.TempDir(), inside, after))
}

func account(limits string) string {
	return "accounts {A {jetstream {" + limits + "}, users: [{user: a, password: a}]}}\nno_auth_user: a"
}

// ownCluster runs three servers.
func ownCluster(t *testing.T, inside, after string) (servers []*natstest.Server) {
	routes := []string{natstest.Address(), natstest.Address(), natstest.Address()}
	for i, route := range routes {
		servers = append(servers, ownServer(t, inside, after+"\n"+fmt.Sprintf(`server_name: n%d, cluster {name: c, listen: %q, routes: ["nats://%s"]}`,
			i, route, strings.Join(routes, `", "nats://`))))
	}
	return servers
}

func TestServersWithLimits(t *testing.T) {
	t.Parallel()
	for name, config := range map[string][2]string{
		"max_request_batch":   {"limits {max_request_batch: 3}", ""},
		"max_bytes_required":  {"", account("max_bytes_required: true, max_file: 400MB")},
		"max_consumers":       {"", account("max_consumers: 1")},
		"a cap on a stream":   {"", account("disk_max_stream_bytes: 20MB")},
		"a cap and a demand":  {"", account("max_bytes_required: true, disk_max_stream_bytes: 5MB")},
		"a small max_payload": {"", "max_payload: 32KB"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRigOn(t, Config{}, ownServer(t, config[0], config[1]))
			r.create("a", exact)
			r.publish("a", origin)
			for round := 1; round <= 2; round++ {
				for range 20 {
					r.publish("a", increment)
				}
				r.wantSum("a", float64(20*round))
				r.worker.nc.Close() // so that its consumer stays behind
				r.crash()
				r.start()
			}
			r.wantSum("a", 40)
		})
	}
}

func TestAQuotaPastTheAccountsCapNamesItsFlag(t *testing.T) {
	r := newRigOn(t, Config{Quota: 32 << 20}, ownServer(t, "", account("disk_max_stream_bytes: 20MB")))
	r.failsWith(r.c.Create(r.ctx, "a", exact, nil), "lower --quota")
}

func TestASharedStreamThatMustHaveASizeGrows(t *testing.T) {
	r := newRigOn(t, Config{}, ownServer(t, "", account("max_bytes_required: true")))
	cfg := r.worker.store.blob.CachedInfo().Config
	cfg.MaxBytes = 1 << 20
	must(r.js.UpdateStream(r.ctx, cfg))
	must(newJournal(r.worker.store, "a", "").put(r.ctx, r.worker.store, blobState, wire.Bytes(noise(3<<20))))
}

func TestAConsumerThatIsRefusedIsReported(t *testing.T) {
	t.Parallel()
	var log logBook
	r := newRigOn(t, Config{Logger: log.logger()}, ownServer(t, "", account("max_consumers: 1")))
	r.create("a", exact)
	r.stop()
	input := r.input("a")
	must(input.CreateConsumer(r.ctx, jetstream.ConsumerConfig{Durable: "theirs"}))
	r.start()
	r.stalls("a", client.StallUnread, "max_consumers", &log)
	r.publish("a", origin)
	r.ok(input.DeleteConsumer(r.ctx, "theirs"))
	r.wantSum("a", 0)
	r.recovers("a")
}

func TestAnAccountThatIsFullIsReported(t *testing.T) {
	t.Parallel()
	var log logBook
	r := newRigOn(t, Config{Logger: log.logger(), Quota: minQuota}, ownServer(t, "", account("max_file: 10MB")))
	r.create("a", exact)
	for second(r.js.Publish(r.ctx, "fuse.transit.ballast", make([]byte, 700<<10))) == nil {
	}
	r.stalls("a", client.StallStoreFull, "the account holds", &log)
	r.ok(r.worker.store.transit.Purge(r.ctx))
	r.recovers("a")
}

// The stand-in answers as NATS 2.9 and 2.10 do.
func TestAServerWithoutTheFenceIsRefused(t *testing.T) {
	nc := must(nats.Connect(natstest.Run(t, `listen: "127.0.0.1:-1"`).URL()))
	defer nc.Close()
	if _, err := Start(t.Context(), nc, Config{}); err == nil || !strings.Contains(err.Error(), "needs JetStream") {
		t.Errorf("without JetStream: %v", err)
	}
	must(nc.Subscribe("$JS.API.INFO", func(m *nats.Msg) { _ = m.Respond([]byte(`{"api": {"total": 1, "errors": 0}}`)) }))
	if _, err := Start(t.Context(), nc, Config{}); err == nil || !strings.Contains(err.Error(), "NATS 2.11.15 or later") {
		t.Errorf("got %v", err)
	}
}

// The stand-in stores every write, as NATS 2.11.8 does when the fence's headers come in one order.
func TestAServerThatOverlooksTheFenceIsRefused(t *testing.T) {
	nc := must(nats.Connect(natstest.Run(t, `listen: "127.0.0.1:-1"`).URL()))
	defer nc.Close()
	must(nc.Subscribe("fuse.transit.*", func(m *nats.Msg) { _ = m.Respond([]byte(`{"stream": "fuse_TRANSIT", "seq": 1}`)) }))
	s := &store{js: must(jetstream.New(nc)), prefix: "fuse"}
	if err := s.checkFence(t.Context()); !errors.Is(err, errOldServer) || !strings.Contains(err.Error(), "2.12.3") {
		t.Errorf("got %v", err)
	}
}

func TestAClusterShortOfRoomAndWithAFullQuota(t *testing.T) {
	t.Parallel()
	release := make(chan struct{})
	hold := func(ctx context.Context, _ string) {
		select {
		case <-release:
		case <-ctx.Done():
		}
	}
	r := newRigOn(t, Config{Replicas: 3, beforeSolve: hold}, ownCluster(t, "max_file_store: 15MB", "")[2])
	r.create("a", exact)
	r.failsWith(r.c.Create(r.ctx, "b", exact, nil), "give the store more room")
	r.publish("a", origin)
	r.until("a", func(s *client.Status) bool { return s.State == client.StateSolving })
	sent := r.fill("a", nil, 500<<10)
	sent += r.fill("a", nil, 50<<10)
	r.until("a", func(s *client.Status) bool { return s.Stall == client.StallQuotaFull })

	var waited atomic.Bool
	seq, err := r.c.PublishNoting(r.ctx, "a", []byte(increment+strings.Repeat(" ", 60<<10)), func(string) {
		if !waited.Swap(true) {
			time.AfterFunc(200*time.Millisecond, func() { close(release) })
		}
	})
	if err != nil || !waited.Load() || seq != uint64(sent)+2 {
		t.Fatalf("stored as %d after %d (waited: %v): %v", seq, sent+1, waited.Load(), err)
	}
	r.wantSum("a", float64(sent+1))
}

func TestARetryUnderANewIDIsAppliedOnce(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	for _, header := range []nats.Header{{jetstream.MsgIDHeader: {"x"}}, {jetstream.MsgIDHeader: {"x.2"}, wire.HeaderDelta: {"x"}}} {
		must(r.js.PublishMsg(r.ctx, &nats.Msg{Subject: "fuse.in.a", Header: header, Data: []byte(increment)}))
	}
	r.wantSum("a", 1)
}

func TestAWorkerBehindALeafNode(t *testing.T) {
	t.Parallel()
	addr := natstest.Address()
	hub := ownServer(t, "domain: hub", fmt.Sprintf("max_payload: 64KB, leafnodes {listen: %q}", addr))
	leaf := ownServer(t, "domain: edge", fmt.Sprintf(`max_payload: 64KB, leafnodes {remotes: [{url: "nats://%s"}]}`, addr))
	for !strings.Contains(leaf.Log(), "JetStream using domains") {
		time.Sleep(10 * time.Millisecond)
	}
	r := newRigOn(t, Config{Domain: "hub"}, leaf)
	r.create("a", exact)
	// Updates of every size around that of a message, each read back by the restore.
	for rows := 300; rows < 700; rows += 25 {
		r.publish("a", cloud(uint64(rows), 0, rows))
		r.fresh("a")
	}
	want := r.fresh("a")
	r.crash()
	r.start()
	r.stop()
	r.start()
	if got := r.fresh("a"); got.Version != want.Version || len(got.Rows) != len(want.Rows) {
		t.Errorf("version %d with %d rows, want %d with %d", got.Version, len(got.Rows), want.Version, len(want.Rows))
	}
	if logs := hub.Log() + leaf.Log(); strings.Contains(logs, "Leafnode connection closed") || second(r.js.Stream(r.ctx, "fuse_LOG")) == nil {
		t.Errorf("the link dropped, or the streams are on the leaf:\n%s", logs)
	}
}

func TestTheDocumentedStreamOfUpdates(t *testing.T) {
	doc := must(os.ReadFile("../docs/operations.md"))
	var cfg jetstream.StreamConfig
	r := newRig(t, Config{})
	r.ok(json.Unmarshal(regexp.MustCompile("(?s)```json\r?\n(.*?)```").FindSubmatch(doc)[1], &cfg))
	own := must(r.js.CreateStream(r.ctx, cfg))
	r.create("a", exact)
	r.publish("a", origin)
	updates := must(own.OrderedConsumer(r.ctx, jetstream.OrderedConsumerConfig{}))
	for version := uint64(1); version <= 3; version++ {
		r.fresh("a")
		msg := must(updates.Next(jetstream.FetchMaxWait(time.Minute)))
		if u := must(wire.DecodeUpdate(msg.Data(), nil)); u.Version != version {
			t.Fatalf("got version %d, want %d", u.Version, version)
		}
		r.publish("a", increment)
	}
}

func TestAMissingDatasetIsNamedDespiteASubscriber(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	must(r.nc.SubscribeSync("fuse.>"))
	if _, err := r.c.Publish(r.ctx, "a", []byte(origin)); !errors.Is(err, client.ErrNotFound) {
		t.Errorf("got %v", err)
	}
}

func TestAConsumerThatStaysSilentIsReported(t *testing.T) {
	t.Parallel()
	var log logBook
	r := newRigOn(t, Config{Logger: log.logger()}, ownServer(t, "",
		`no_auth_user: a, authorization {users: [{user: a, password: a, permissions: {publish: {deny: "$JS.API.CONSUMER.MSG.NEXT.>"}}}]}`))
	r.create("a", exact)
	r.until("a", func(s *client.Status) bool { return s.State == client.StateReady })
	r.publish("a", origin)
	r.stalls("a", client.StallUnread, "heartbeat", &log)
}
