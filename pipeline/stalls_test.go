package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/micro"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// A logBook keeps a worker's log.
type logBook struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logBook) logger() *slog.Logger { return slog.New(slog.NewTextHandler(l, nil)) }

func (l *logBook) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *logBook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func noise(n int) []byte {
	data := make([]byte, n)
	must(rand.NewChaCha8([32]byte{}).Read(data))
	return data
}

func (r *rig) failsWith(err error, phrase string) {
	r.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		r.Fatalf("got %v, want an error with %q", err, phrase)
	}
}

// stalls waits until the status gives a cause, which the log and the readiness must give too.
func (r *rig) stalls(name string, stall client.Stall, phrase string, log *logBook) {
	r.Helper()
	r.until(name, func(s *client.Status) bool {
		return s.State == client.StateStalled && s.Stall == stall && strings.Contains(s.Error, phrase)
	})
	r.failsWith(r.worker.Ready(), phrase)
	if !strings.Contains(log.String(), "stall="+string(stall)) {
		r.Errorf("the log does not tell of %s:\n%s", stall, log)
	}
}

func (r *rig) recovers(name string) {
	r.Helper()
	r.until(name, func(s *client.Status) bool {
		return s.State == client.StateReady && s.Error == "" && r.worker.Ready() == nil
	})
}

func TestAFullStoreIsReportedAndADeletionEndsIt(t *testing.T) {
	t.Parallel()
	var log logBook
	var hold atomic.Bool
	release := make(chan struct{})
	r := newRigOn(t, Config{Quota: minQuota, Logger: log.logger(), beforeSolve: func(ctx context.Context, name string) {
		if name == "big" {
			<-ctx.Done()
		} else if hold.Load() {
			<-release
		}
	}}, ownServer(t, "max_file_store: 17MB", ""))
	for _, name := range []string{"a", "big"} {
		r.create(name, exact)
		r.publish(name, origin)
	}
	r.wantSum("a", 0)
	hold.Store(true)
	r.publish("a", increment)
	r.until("big", func(s *client.Status) bool { return s.State == client.StateSolving })
	r.fill("big", nil, 500<<10)
	for second(r.js.Publish(r.ctx, "fuse.transit.ballast", make([]byte, 500<<10))) == nil {
	}
	close(release)

	// The commit now waits for room, and holds up no reader.
	r.stalls("a", client.StallStoreFull, "the store is full", &log)
	if m := must(r.c.Get(r.ctx, "a")); m.Version != 1 {
		t.Errorf("got version %d", m.Version)
	}
	r.failsWith(second(r.c.GetFresh(r.ctx, "a")), "the store is full")
	r.failsWith(r.c.Create(r.ctx, "c", exact, nil), "the store is full")
	r.ok(r.c.Delete(r.ctx, "big"))
	r.recovers("a")
	r.wantSum("a", 1)
	if err := second(r.c.Status(r.ctx, "big")); !errors.Is(err, client.ErrNotFound) || strings.Contains(log.String(), "restoring it") {
		t.Errorf("the deleted dataset: %v\n%s", err, &log)
	}
}

func TestAFloodOfRejectionsIsCappedAndCounted(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("15,000 writes")
	}
	const flood = 3 * keptRejections
	r := newRigOn(t, Config{}, ownServer(t, "", ""))
	r.create("a", exact)
	r.publish("a", origin)
	for i := range flood {
		must(r.js.PublishAsync("fuse.in.a", []byte(strings.Repeat("bad ", 60))))
		if i%1000 == 999 {
			<-r.js.PublishAsyncComplete()
		}
	}
	r.publish("a", increment)
	r.until("a", func(s *client.Status) bool { return s.Applied == flood+2 })
	r.crash()
	r.start()
	r.wantSum("a", 1)
	oldest := must(r.c.RejectedAfter(r.ctx, "a", 0))[0].Seq
	kept, counted := flood+2-oldest, must(r.c.Status(r.ctx, "a")).Rejected
	if kept < keptRejections || kept > keptRejections*3/2 || counted != flood {
		t.Errorf("%d rejections kept and %d counted, of %d", kept, counted, flood)
	}
}

func TestNoCountFallsAfterAKill(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", models.Spec{Lambda: new(0.0), MaxDrift: new(100.0), MaxAge: models.Duration(time.Hour)})
	r.publish("a", `{"id":"a","time":5,"x":0} {"id":"b","time":5,"x":10}`)
	r.fresh("a")
	settle := func(seq uint64) *client.Status {
		return r.until("a", func(s *client.Status) bool { return s.Applied == seq && s.State == client.StateReady })
	}
	for round := range 4 {
		for range 5 {
			settle(r.publish("a", `{"id":"a","time":5,"op":"add","x":0.001}`))
		}
		if round%2 == 0 {
			r.fresh("a")
		}
		r.publish("a", "bad")
		before := settle(r.publish("a", `{"id":"a","time":1,"x":3}`))
		for range 2 {
			r.crash()
			r.start()
			after := r.until("a", func(s *client.Status) bool { return s.State != client.StateRestoring })
			if before.Skips == 0 || after.Skips < before.Skips || after.Solves < before.Solves ||
				after.Applied != before.Applied || after.Late != before.Late || after.Rejected != before.Rejected {
				t.Fatalf("round %d: %+v\nbecame %+v", round, before, after)
			}
			before = after
		}
	}
}

func TestADatasetThatKillsItsWorkersIsHaltedAlone(t *testing.T) {
	var deadly atomic.Bool
	deadly.Store(true)
	solving := make(chan struct{}, 1)
	r := newRig(t, Config{Memory: 1 << 30, beforeSolve: func(ctx context.Context, name string) {
		if name == "killer" && deadly.Load() && ctx.Err() == nil {
			solving <- struct{}{}
			<-ctx.Done()
		}
	}})
	for _, name := range []string{"idle", "busy", "killer"} {
		r.create(name, exact)
		r.publish(name, origin)
	}
	die := func() {
		<-solving
		r.crash()
		r.start()
	}
	for range maxTries {
		r.publish("busy", increment)
		die()
	}
	if status := r.until("killer", halted); !strings.Contains(status.Error, `"killer"`) {
		t.Errorf("halted with %q", status.Error)
	}
	r.wantSum("idle", 0)
	r.wantSum("busy", maxTries)

	// More memory earns it one more try, and so does an update.
	r.stop()
	r.cfg.Memory *= 2
	r.start()
	die()
	r.until("killer", halted)
	deadly.Store(false)
	r.ok(r.c.Update(r.ctx, "killer", []byte(`{"k":3}`), nil))
	r.wantSum("killer", 0)
}

func TestEndlessSolvesYieldTheirTurns(t *testing.T) {
	t.Parallel()
	r := newRig(t, Config{})
	heavy := func() *session { return &session{runner: &runner{w: r.worker}, ctx: r.ctx, solveTime: heavySolve} }
	for range cap(r.worker.turns) {
		_, release := heavy().admit()
		defer release()
	}
	for len(r.worker.turns) > 0 {
		if !pause(r.ctx, 10*time.Millisecond) {
			t.Fatal("the turns were kept")
		}
	}
}

func TestServiceStatisticsCountErrors(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	must(r.c.Status(r.ctx, "a"))
	r.failsWith(second(r.c.Status(r.ctx, "b")), "no dataset")
	var stats micro.Stats
	r.ok(json.Unmarshal(must(r.nc.RequestWithContext(r.ctx, "$SRV.STATS.fusestream", nil)).Data, &stats))
	byName := map[string]*micro.EndpointStats{}
	for _, e := range stats.Endpoints {
		byName[e.Name] = e
	}
	if e := byName["status"]; e.NumRequests != 2 || e.NumErrors != 1 || !strings.HasPrefix(e.LastError, "404:") {
		t.Errorf("%+v", e)
	}
	var info micro.Info
	r.ok(json.Unmarshal(must(r.nc.RequestWithContext(r.ctx, "$SRV.INFO.fusestream."+stats.ID, nil)).Data, &info))
	if len(info.Endpoints) != len(stats.Endpoints) || info.Metadata["prefix"] != "fuse" {
		t.Errorf("%+v", info)
	}
}

func TestHandOversDuringARestoreAreNoDeaths(t *testing.T) {
	applying, goOn := make(chan struct{}), make(chan struct{})
	r := newRig(t, Config{})
	r.create("a", exact)
	r.stop()
	must(r.js.Publish(r.ctx, "fuse.in.a", []byte(origin)))
	var held atomic.Int32
	r.cfg.beforeApply = func([]byte) {
		if held.Add(1) <= maxTries {
			applying <- struct{}{}
			<-goOn
		}
	}
	r.start()
	for range maxTries { // the only worker takes it up again each time
		<-applying
		owner := must(r.worker.runner("a"))
		owner.leaving.Store(true)
		r.worker.background.Go(owner.handOver)
		<-owner.ctx.Done()
		goOn <- struct{}{}
	}
	r.wantSum("a", 0)
}

func TestAnUpdateThatIsAlwaysRefusedIsReported(t *testing.T) {
	t.Parallel()
	var log logBook
	r := newRig(t, Config{Logger: log.logger()})
	r.create("a", exact)
	cfg := r.worker.store.log.CachedInfo().Config
	small := cfg
	small.MaxMsgSize = 1000 // which takes a claim
	must(r.js.UpdateStream(r.ctx, small))
	r.publish("a", cloud(1, 0, 100))
	r.stalls("a", client.StallRestore, "exceeds maximum", &log)
	must(r.js.UpdateStream(r.ctx, cfg))
	r.recovers("a")
	if m := r.fresh("a"); len(m.Rows) != 100 {
		t.Errorf("%d rows", len(m.Rows))
	}
}
