package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"math/rand/v2"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/micro"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

func second[T any](_ T, err error) error { return err }

func TestPlainNATSClient(t *testing.T) {
	r := newRig(t, Config{Prefix: "site.a"})
	request := func(subject, body string) string {
		return string(must(r.nc.RequestWithContext(r.ctx, "site.a."+subject, []byte(body))).Data)
	}
	receiver := func(kind string) func(any) {
		sub := must(r.nc.SubscribeSync("site.a." + kind + ".fleet"))
		return func(v any) { r.ok(json.Unmarshal(must(sub.NextMsgWithContext(r.ctx)).Data, v)) }
	}
	update, rejection, decision := receiver("model"), receiver("rejected"), receiver("drift")
	if got := request("api.create.fleet", `{"spec":{"lambda":0.1,"max_drift":10,"max_move":10,"threshold":10}}`); got != `{"ok":true}` {
		t.Fatal(got)
	}
	request("in.fleet", `[{"id":"a","x":1},{"id":"b","x":5}]`)
	var u models.Update
	if update(&u); u.Version != 1 || u.Seq != 1 || len(u.Rows) != 2 || u.Certificate.Status != models.StatusOptimal {
		t.Errorf("update %+v", u)
	}

	request("in.fleet", `{"id":"a","x":`)
	var bad client.Rejection
	if rejection(&bad); bad.Seq != 2 || bad.Cause == "" || bad.Payload != `{"id":"a","x":` {
		t.Errorf("rejection %+v", bad)
	}

	for i := range 20 {
		request("in.fleet", fmt.Sprintf(`{"id":"a","x":1.%04d}`, i+1))
	}
	var last client.DriftReport
	for last.Seq != 22 { // the last decision arrives, however many were dropped
		decision(&last)
	}
	if last.Solve || last.Bound == 0 {
		t.Errorf("last decision %+v, want a skip with its bound", last)
	}
	if got := request("api.get.fleet", `{"fresh":true}`); !strings.Contains(got, `"version":2,"seq":22`) {
		t.Errorf("fresh model %s", got)
	}
	for subject, code := range map[string]string{"get.fleet": "400", "status.none": "404", "chunk.fleet": "400"} {
		reply := must(r.nc.RequestWithContext(r.ctx, "site.a.api."+subject, []byte(`{"frsh":1}`)))
		if got := reply.Header.Get(micro.ErrorCodeHeader); got != code || !json.Valid(reply.Data) {
			t.Errorf("%s: code %q, body %s", subject, got, reply.Data)
		}
	}
}

func TestErrors(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	noise := image.NewGray(image.Rect(0, 0, 1200, 1200))
	must(rand.NewChaCha8([32]byte{}).Read(noise.Pix))
	check := func(what string, got, want error) {
		if !errors.Is(got, want) {
			t.Errorf("%s: %v, want %v", what, got, want)
		}
	}
	check("create twice", r.c.Create(r.ctx, "a", exact, nil), client.ErrExists)
	check("bad name", r.c.Create(r.ctx, "a.>", exact, nil), models.ErrInvalid)
	check("bad spec", r.c.Create(r.ctx, "b", models.Spec{K: -1}, nil), models.ErrInvalid)
	check("bad patch", r.c.Update(r.ctx, "a", []byte(`{"lamda":1}`), nil), models.ErrInvalid)
	check("get", second(r.c.Get(r.ctx, "a")), client.ErrNoModel)
	check("get fresh", second(r.c.GetFresh(r.ctx, "a")), client.ErrNoModel)
	check("publish", second(r.c.Publish(r.ctx, "b", []byte(origin))), client.ErrNotFound)
	check("delete", r.c.Delete(r.ctx, "b"), client.ErrNotFound)
	check("large frame", second(r.c.PublishFrame(r.ctx, "a", noise)), models.ErrInvalid)
	r.stop()
	check("list", second(r.c.List(r.ctx)), client.ErrNoService)
	check("publish", second(r.c.Publish(r.ctx, "b", []byte(origin))), client.ErrNoService)
}

func TestDeleteThenCreateStartsClean(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", cloud(1, 0, 5))
	r.publish("a", "bad")
	r.stop()
	r.start()
	f := r.follow("a")
	f.reach(1)

	r.ok(r.c.Delete(r.ctx, "a"))
	if log, blob := r.state("fuse_LOG"), r.state("fuse_BLOB"); log.Msgs+blob.Msgs != 0 {
		t.Errorf("%d records and %d chunks outlive the dataset", log.Msgs, blob.Msgs)
	}
	r.create("a", exact)
	r.publish("a", origin)
	if m := r.fresh("a"); m.Version != 1 || m.Seq != 1 || len(m.Rows) != 1 || len(must(r.c.Rejected(r.ctx, "a"))) != 0 {
		t.Errorf("the new dataset has %+v", m)
	}
	if _, err, _ := f.next(); !errors.Is(err, client.ErrNotFound) {
		t.Errorf("the old watch got %v", err)
	}
}

func TestLongSolveBlocksNothing(t *testing.T) {
	var hold atomic.Bool
	release := make(chan struct{})
	r := newRig(t, Config{beforeSolve: func(ctx context.Context, name string) {
		if name == "boom" {
			panic("boom")
		}
		if name == "slow" && hold.Load() {
			select {
			case <-release:
			case <-ctx.Done():
			}
		}
	}})
	for _, name := range []string{"slow", "boom", "other"} {
		r.create(name, exact)
		r.publish(name, origin)
	}
	r.wantSum("slow", 0)
	hold.Store(true)
	r.publish("slow", increment)
	r.until("slow", func(s *client.Status) bool { return s.State == client.StateSolving })
	for range 20 {
		r.publish("slow", increment)
	}
	r.until("boom", halted)
	if list := must(r.c.List(r.ctx)); len(list) != 3 || !strings.Contains(list[0].Error, "boom") || list[2].Lag != 20 {
		t.Errorf("list %+v", list)
	}
	if m := must(r.c.Get(r.ctx, "slow")); m.Version != 1 {
		t.Errorf("version %d during the solve", m.Version)
	}
	r.wantSum("other", 0)

	time.AfterFunc(1200*time.Millisecond, func() { close(release) }) // past a sign of life
	if m := r.wantSum("slow", 21); m.Version > 5 {
		t.Errorf("version %d: the waiting deltas were not coalesced", m.Version)
	}
	r.ok(r.c.Delete(r.ctx, "boom"))
}

func TestMaxAgeSolvesWithoutADelta(t *testing.T) {
	r := newRig(t, Config{})
	far := new(1e9)
	r.create("a", models.Spec{Threshold: far, MaxDrift: far, MaxMove: far, MaxAge: models.Duration(50 * time.Millisecond)})
	r.publish("a", origin)
	f := r.follow("a")
	f.reach(1)
	r.publish("a", increment)
	if m := f.reach(2); m.Trigger.Reason != "age" {
		t.Errorf("reason %q", m.Trigger.Reason)
	}
}

func TestLargerThanAMessage(t *testing.T) {
	const n = 25000
	r := newRig(t, Config{})
	var links []models.Link
	for i := 1; i < n; i++ {
		links = append(links, models.Link{From: fmt.Sprint("r", i-1), To: fmt.Sprint("r", i), Weight: 0.123456789})
	}
	r.ok(r.c.Create(r.ctx, "big", models.Spec{Lambda: new(0.01), Trigger: models.RuleAlways}, links))
	r.publish("big", cloud(1, 0, 2))
	f := r.follow("big")
	f.reach(1)
	raw := must(r.nc.SubscribeSync("fuse.model.big"))
	r.publish("big", cloud(1, 0, n))
	want := r.fresh("big")
	if msg := must(raw.NextMsgWithContext(r.ctx)); !strings.Contains(string(msg.Data), "fuse.api.chunk.big") {
		t.Errorf("the update does not tell how to fetch it: %.300s", msg.Data)
	}
	if got := f.reach(want.Version); len(want.Rows) != n || !reflect.DeepEqual(got, want) {
		t.Error("the watched model differs from get")
	}
	r.crash()
	r.start()
	if !reflect.DeepEqual(r.fresh("big"), want) {
		t.Error("the model changed across a crash")
	}
}

func TestManyDatasets(t *testing.T) {
	const n = 200
	r := newRig(t, Config{})
	for i := range n {
		name := fmt.Sprint("d", i)
		r.create(name, exact)
		r.publish(name, fmt.Sprintf(`{"id":"a","x":%d}`, i))
	}
	r.stop()
	r.start()
	for i := range n {
		r.wantSum(fmt.Sprint("d", i), float64(i))
	}
	if list := must(r.c.List(r.ctx)); len(list) != n {
		t.Errorf("%d datasets listed", len(list))
	}
}
