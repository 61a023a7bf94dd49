package pipeline

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
	"github.com/fusestream/fusestream/models"
)

// join starts one more worker.
func (r *rig) join(name string) *Worker {
	other := *r
	other.cfg.Name = name
	other.start()
	r.Cleanup(other.crash)
	return other.worker
}

func TestDatasetsMoveWhenAWorkerJoinsAndLeaves(t *testing.T) {
	const n = 12
	r := newRig(t, Config{Name: "one"})
	each := func(do func(name string)) {
		for i := range n {
			do(fmt.Sprint("d", i))
		}
	}
	each(func(name string) { r.create(name, exact); r.publish(name, origin); r.wantSum(name, 0) })
	two := r.join("two")
	each(func(name string) {
		r.publish(name, increment)
		r.until(name, func(s *client.Status) bool { return (s.Worker == "two") == two.membership.mine(name) })
		if m := r.wantSum(name, 1); m.Version != 2 {
			t.Errorf("%s is at version %d", name, m.Version)
		}
	})
	moved := two.Statuses()
	if kept := r.worker.Statuses(); len(moved) == 0 || len(kept) == 0 || len(moved)+len(kept) != n {
		t.Errorf("the workers run %d and %d datasets", len(kept), len(moved))
	}
	for _, s := range moved {
		if must(two.store.last(r.ctx, kindCheckpoint, s.Name)) == nil {
			t.Errorf("%s moved without a checkpoint", s.Name)
		}
	}
	if list := must(r.c.List(r.ctx)); len(list) != n || list[0].Version != 2 {
		t.Errorf("list %+v", list)
	}
	r.ok(two.Ready())
	r.ok(two.Close(r.ctx))
	if two.Ready() == nil {
		t.Error("a closed worker is ready")
	}
	each(func(name string) { r.publish(name, increment); r.wantSum(name, 2) })
}

// A rival that the owner has never heard of commits a version behind its back.
func TestFencedOwnerServesNothingStale(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	r.wantSum("a", 0)
	old := must(r.worker.runner("a"))
	rival := newJournal(&store{js: r.js, logger: r.worker.log, prefix: "fuse", log: r.worker.store.log, worker: "rival"}, "a", old.id)
	must(rival.seek(r.ctx))
	r.ok(rival.define(r.ctx, specRecord{Seq: 1, Spec: models.Spec{Lambda: new(7.0)}}, nil))
	if spec := must(r.c.Spec(r.ctx, "a")); *spec.Lambda != 7 {
		t.Errorf("the fenced owner answered with λ = %v", *spec.Lambda)
	}
	<-old.stopped
	if err := old.journal.append(r.ctx, kindClaim, []byte("{}")); !errors.Is(err, errFenced) {
		t.Errorf("the fenced owner's write: %v", err)
	}
	r.publish("a", increment)
	r.wantSum("a", 1)
}

func TestWorkerDoesNotTakeWhatALiveOneHolds(t *testing.T) {
	r := newRig(t, Config{Name: "one"})
	two := r.join("two")
	name := "d"
	for two.membership.mine(name) {
		name += "d"
	}
	r.create(name, exact)
	if _, err := two.acquire(r.ctx, name); !errors.Is(err, errMoving) {
		t.Errorf("acquire: %v", err)
	}
}

func TestRacingCreatesHaveOneWinner(t *testing.T) {
	r := newRig(t, Config{Name: "one"})
	workers := []*Worker{r.worker, r.join("two"), r.join("three")}
	for round := range 5 {
		var won atomic.Int32
		var race sync.WaitGroup
		for i, w := range workers {
			race.Go(func() {
				if err := w.establish(r.ctx, "a", fmt.Sprint("ID", round, "X", i), exact, nil); err == nil {
					won.Add(1)
				} else if codeOf(err) != wire.CodeExists {
					t.Error(err)
				}
			})
		}
		if race.Wait(); won.Load() != 1 {
			t.Fatalf("%d creates won", won.Load())
		}
		r.publish("a", origin)
		r.wantSum("a", 0)
		r.ok(r.c.Delete(r.ctx, "a"))
	}
}

func TestCreateOutlivesAnOrphanAndARepeat(t *testing.T) {
	r := newRig(t, Config{})
	r.ok(r.worker.createInput(r.ctx, "a", "ORPHAN"))
	for range 2 {
		msg := &nats.Msg{Subject: "fuse.api.create.a", Header: nats.Header{wire.HeaderRequest: {"same"}}}
		if reply := must(r.nc.RequestMsgWithContext(r.ctx, msg)); reply.Header.Get(micro.ErrorCodeHeader) != "" {
			t.Fatalf("%s", reply.Data)
		}
	}
	r.publish("a", origin)
	r.wantSum("a", 0)
}

func TestDatasetLimit(t *testing.T) {
	r := newRig(t, Config{maxDatasets: 1})
	r.create("a", exact)
	if err := r.c.Create(r.ctx, "b", exact, nil); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), "the limit is 1") {
		t.Errorf("past the limit: %v", err)
	}
	r.ok(r.c.Delete(r.ctx, "a"))
	r.create("b", exact)
}

func TestRequestWithoutAnInboxIsIgnored(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	for _, reply := range []string{"", "fuse.in.a"} {
		r.ok(r.nc.PublishMsg(&nats.Msg{Subject: "fuse.api.delete.a", Reply: reply}))
	}
	if seq := r.publish("a", origin); seq != 1 {
		t.Errorf("the first delta is number %d", seq)
	}
	r.wantSum("a", 0)
}

func TestUpdateCancelsALongSolve(t *testing.T) {
	var solves atomic.Int32
	began := make(chan struct{})
	r := newRig(t, Config{beforeSolve: func(ctx context.Context, _ string) {
		if solves.Add(1) == 1 {
			close(began)
			<-ctx.Done()
		}
	}})
	r.create("a", exact)
	r.publish("a", origin)
	<-began
	r.ok(r.c.Update(r.ctx, "a", []byte(`{"lambda":0.5}`), nil))
	if m := r.follow("a").reach(1); m.Lambda != 0.5 {
		t.Errorf("model %+v", m)
	}
}

func TestHeavySolvesTakeTurnsAndSmallOnesPass(t *testing.T) {
	r := newRig(t, Config{})
	for range cap(r.worker.turns) {
		r.worker.turns <- struct{}{}
	}
	r.create("small", exact)
	r.publish("small", origin)
	r.wantSum("small", 0)

	heavy := &session{runner: &runner{w: r.worker}, ctx: r.ctx, solveTime: heavySolve}
	var freed atomic.Bool
	time.AfterFunc(50*time.Millisecond, func() { freed.Store(true); <-r.worker.turns })
	_, release := heavy.admit()
	if release(); !freed.Load() {
		t.Error("a heavy solve began out of turn")
	}
}
