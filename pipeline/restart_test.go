package pipeline

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

func TestRestartsUnderLoadApplyExactlyOnce(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	f := r.follow("a")
	f.reach(1)

	var good, bad int
	var load sync.WaitGroup
	loading, stop := context.WithCancel(r.ctx)
	load.Go(func() {
		for ; pause(loading, time.Millisecond); good++ {
			must(r.c.Publish(r.ctx, "a", []byte(increment)))
			if good%10 == 0 {
				must(r.c.Publish(r.ctx, "a", []byte("bad")))
				bad++
			}
		}
	})
	rng := rand.New(rand.NewPCG(1, 2))
	for round := range 15 {
		time.Sleep(time.Duration(rng.IntN(60)) * time.Millisecond)
		if round%4 == 3 {
			r.stop()
		} else {
			r.crash()
		}
		r.start()
	}
	stop()
	load.Wait()

	want := r.wantSum("a", float64(good))
	if got := f.reach(want.Version); !reflect.DeepEqual(got, want) {
		t.Errorf("watched %+v, get %+v", got, want)
	}
	kept, status := must(r.c.Rejected(r.ctx, "a")), must(r.c.Status(r.ctx, "a"))
	if len(kept) != bad || status.Rejected != uint64(bad) {
		t.Errorf("%d rejections kept and %d counted, want %d", len(kept), status.Rejected, bad)
	}
}

func TestEverythingOutlastsAServerRestart(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	f := r.follow("a")
	f.reach(1)
	for i := range 2 {
		r.bounce()
		for range 3 {
			r.publish("a", increment)
		}
		for f.view.Model().Rows[0].X[0] != float64(3*(i+1)) {
			f.reach(f.view.Head().Version + 1)
		}
	}
	r.wantSum("a", 6)
}

func TestSpecChangeIsReplayedInItsPlace(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	r.ok(r.c.Update(r.ctx, "a", []byte(`{"id":"serial","lambda":0.5}`), nil))
	r.publish("a", `{"serial":"a","op":"add","x":2}`)
	want := r.wantSum("a", 2)
	r.crash()
	r.start()
	if got := r.fresh("a"); !reflect.DeepEqual(got, want) || got.Lambda != 0.5 {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if spec := must(r.c.Spec(r.ctx, "a")); spec.ID != "serial" {
		t.Errorf("spec %+v", spec)
	}
}

// checkpointed leaves a stopped dataset whose sum is n, after n checkpoints.
func checkpointed(t *testing.T, n int) *rig {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	for i := range n {
		if i > 0 {
			r.start()
		}
		r.publish("a", increment)
		r.wantSum("a", float64(i+1))
		r.stop()
	}
	return r
}

func TestDamagedCheckpointFallsBack(t *testing.T) {
	for _, n := range []int{1, 4} {
		r := checkpointed(t, n)
		blobs := must(r.js.Stream(r.ctx, "fuse_BLOB"))
		state := blobs.CachedInfo().State
		if state.Msgs != uint64(min(n, 2)) {
			t.Errorf("%d chunks after %d checkpoints", state.Msgs, n)
		}
		r.ok(blobs.DeleteMsg(r.ctx, state.LastSeq))
		r.start()
		r.wantSum("a", float64(n))
	}
}

func TestHalts(t *testing.T) {
	for cause, damage := range map[string]func(*rig){
		"gap in the input": func(r *rig) {
			r.publish("a", increment)
			r.ok(r.input("a").Purge(r.ctx))
		},
		"deltas 5 to 5": func(r *rig) {
			for range 3 {
				r.publish("a", increment)
			}
			r.ok(r.input("a").DeleteMsg(r.ctx, 5))
		},
		"input stream is gone":   func(r *rig) { r.ok(r.js.DeleteStream(r.ctx, r.input("a").CachedInfo().Config.Name)) },
		"no checkpoint is whole": func(r *rig) { r.ok(must(r.js.Stream(r.ctx, "fuse_BLOB")).Purge(r.ctx)) },
		"has format 99": func(r *rig) {
			s := &store{prefix: "fuse"}
			r.ok(s.open(r.ctx, r.nc))
			j := newJournal(s, "a", must(s.last(r.ctx, anyKind, "a")).Header.Get(wire.HeaderID))
			must(j.seek(r.ctx))
			r.ok(j.append(r.ctx, kindCheckpoint, []byte(`{"format":99}`)))
		},
	} {
		t.Run(cause, func(t *testing.T) {
			r := checkpointed(t, 2)
			damage(r)
			r.start()
			if status := r.until("a", halted); !strings.Contains(status.Error, cause) {
				t.Errorf("halted with %q", status.Error)
			}
			if _, err := r.c.GetFresh(r.ctx, "a"); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("get: %v", err)
			}
			r.ok(r.c.Delete(r.ctx, "a"))
		})
	}
}

func TestRepeatOfALandedWriteSucceedsOnce(t *testing.T) {
	r := newRig(t, Config{})
	j := newJournal(r.worker.store, "a", "id")
	unacknowledged := *j
	r.ok(j.append(r.ctx, kindClaim, []byte("{}")))
	r.ok(unacknowledged.append(r.ctx, kindClaim, []byte("{}")))
	if n := r.state("fuse_LOG").Msgs; n != 1 || unacknowledged.head != j.head {
		t.Errorf("%d records; heads %d and %d", n, unacknowledged.head, j.head)
	}
}

func TestFullQuotaPushesBackAndDropsNothing(t *testing.T) {
	release := make(chan struct{})
	r := newRig(t, Config{Quota: minQuota, beforeSolve: func(context.Context, string) { <-release }})
	r.create("a", exact)
	r.publish("a", origin)
	r.until("a", func(s *client.Status) bool { return s.State == client.StateSolving })
	padded, sent := increment+strings.Repeat(" ", 60<<10), 0
	for ; second(r.js.Publish(r.ctx, "fuse.in.a", []byte(padded))) == nil; sent++ {
	}
	time.AfterFunc(100*time.Millisecond, func() { close(release) })
	for range 300 {
		r.publish("a", padded)
	}
	r.wantSum("a", float64(sent+300))
}

func TestQuotaGrowsWithTheBacklog(t *testing.T) {
	r := newRig(t, Config{beforeSolve: func(ctx context.Context, _ string) { <-ctx.Done() }})
	r.create("a", exact)
	r.publish("a", origin)
	r.until("a", func(s *client.Status) bool { return s.State == client.StateSolving })
	padding := make([]byte, 1e6)
	for range startQuota/len(padding) - 10 {
		must(r.js.Publish(r.ctx, "fuse.in.a", padding))
	}
	r.until("a", func(*client.Status) bool { return r.input("a").CachedInfo().Config.MaxBytes == 2*startQuota })
}

func TestDiskIsBoundedAndALateWatcherStartsAfresh(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	f := r.follow("a")
	f.reach(1)
	plug := f.unplug()
	orphan := must(newJournal(r.worker.store, "a", "").put(r.ctx, r.worker.store, blobUpdate, wire.Bytes([]byte("no record names this"))))

	// Long ids that do not compress make each update large and cheap to solve.
	rng := rand.NewChaCha8([32]byte{})
	ids := []string{}
	batch := func() (rows []client.Reading) {
		for _, id := range ids {
			rows = append(rows, client.Reading{ID: id, Op: client.OpDelete})
		}
		ids = ids[:0]
		for i := range 1500 {
			id := make([]byte, 200)
			for j := range id {
				id[j] = 'a' + byte(rng.Uint64()%26)
			}
			ids = append(ids, string(id))
			rows = append(rows, client.Reading{ID: string(id), Values: map[string]float64{"x": float64(i)}})
		}
		return rows
	}
	var version uint64
	for second(r.worker.store.blob.GetMsg(r.ctx, orphan.Chunks[0].Seq)) == nil {
		must(r.c.PublishRows(r.ctx, "a", batch()...))
		version++
		r.until("a", func(s *client.Status) bool { return s.Version > version })
		if used := r.state("fuse_LOG").Bytes + r.state("fuse_BLOB").Bytes; used > 3*historyBytes {
			t.Fatalf("%d bytes stored after %d updates", used, version)
		}
	}
	want := r.fresh("a")
	r.crash()
	r.start()
	if !reflect.DeepEqual(r.fresh("a"), want) {
		t.Error("the model changed across a crash")
	}
	if _, err := r.input("a").GetMsg(r.ctx, 1); !errors.Is(err, jetstream.ErrMsgNotFound) {
		t.Errorf("the first delta was not trimmed: %v", err)
	}
	plug()
	if !reflect.DeepEqual(f.reach(want.Version), want) {
		t.Error("the late watcher's model differs from get")
	}
}

func TestWatchFillsInWhatItMissed(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	f := r.follow("a")
	f.reach(1)
	plug := f.unplug()
	var want *models.Model
	for i := range 5 {
		r.publish("a", increment)
		want = r.wantSum("a", float64(i+1))
	}
	plug()
	if got := f.reach(want.Version); !reflect.DeepEqual(got, want) {
		t.Errorf("watched %+v, get %+v", got, want)
	}
}

func TestEmbedRefusals(t *testing.T) {
	used := t.TempDir()
	defer must(Embed(ServerConfig{Store: used, Listen: "127.0.0.1:0"})).Close()
	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	dir := t.TempDir()
	for want, cfg := range map[string]ServerConfig{
		"in use by another process": {Store: used, Listen: "127.0.0.1:0"},
		taken.Addr().String():       {Store: dir, Listen: taken.Addr().String()},
		"host:port":                 {Store: dir, Listen: "4222"},
	} {
		if _, err := Embed(cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := Embed(ServerConfig{}); !errors.Is(err, models.ErrInvalid) {
		t.Errorf("no store: %v", err)
	}
	if err := must(Embed(ServerConfig{Store: dir, Listen: ":0"})).Close(); err != nil { // a failed start frees the store
		t.Error(err)
	}
}

func TestCloseCutsALongSolveShortAndTheNextStartResumesIt(t *testing.T) {
	r := newRig(t, Config{beforeSolve: func(ctx context.Context, _ string) { <-ctx.Done() }})
	r.create("a", exact)
	r.publish("a", origin)
	r.until("a", func(s *client.Status) bool { return s.State == client.StateSolving })
	r.publish("a", increment)
	r.stop()
	if r.state("fuse_BLOB").Msgs == 0 {
		t.Error("no checkpoint")
	}
	r.cfg.beforeSolve = nil
	r.start()
	if m := r.follow("a").reach(1); m.Seq != 2 || m.Rows[0].X[0] != 1 {
		t.Errorf("model %+v", m)
	}
}
