package pipeline

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/internal/wire"
)

func TestRetryOfATrimmedDeltaAfterARestartIsAppliedOnce(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	retry := func() *jetstream.PubAck {
		return must(r.js.Publish(r.ctx, "fuse.in.a", []byte(increment), jetstream.WithMsgID("once")))
	}
	retry()
	r.stop()
	r.start()
	r.publish("a", increment)
	r.wantSum("a", 2)
	r.stop()
	r.bounce()
	r.start()
	r.ok(r.nc.Flush())
	if retry().Duplicate {
		t.Fatal("the server remembers the id, so this shows nothing")
	}
	r.wantSum("a", 2)
	r.crash()
	r.start()
	r.wantSum("a", 2)
}

func TestAnIDIsForgottenAfterTheWindow(t *testing.T) {
	var r repeats
	start := time.Unix(1e9, 0)
	for _, step := range []struct {
		id    string
		after time.Duration
		want  bool
	}{{"a", 0, false}, {"", 0, false}, {"", 0, false}, {"a", repeatWindow - 1, true}, {"a", repeatWindow, false}} {
		if r.seen(step.id, start.Add(step.after)) != step.want {
			t.Errorf("%+v", step)
		}
	}
}

func TestRejectionsAreListedInPages(t *testing.T) {
	const flood = 2*pageRejections + 50
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	for range flood {
		must(r.js.PublishAsync("fuse.in.a", []byte("bad")))
	}
	<-r.js.PublishAsyncComplete()
	r.publish("a", increment)
	r.crash()
	r.start()
	r.wantSum("a", 1)
	after := uint64(1)
	for after < flood+1 {
		page := must(r.c.RejectedAfter(r.ctx, "a", after))
		if len(page) == 0 {
			t.Fatalf("no rejection follows %d", after)
		}
		for _, got := range page {
			if after++; got.Seq != after {
				t.Fatalf("got the rejection of %d, want %d", got.Seq, after)
			}
		}
	}
	if latest := must(r.c.Rejected(r.ctx, "a")); len(latest) != pageRejections || latest[len(latest)-1].Seq != after {
		t.Errorf("%d latest rejections", len(latest))
	}
}

func TestAPanickingDeltaIsRejectedAndStaysSo(t *testing.T) {
	const poison = `{"id":"a","op":"add","x":100}`
	r := newRig(t, Config{beforeApply: func(payload []byte) {
		if string(payload) == poison {
			panic("poisoned")
		}
	}})
	r.create("a", exact)
	for _, payload := range []string{origin, poison, increment} {
		r.publish("a", payload)
	}
	r.until("a", func(s *client.Status) bool { return s.Applied == 3 && s.State == client.StateReady })
	r.wantSum("a", 1)
	r.crash()
	r.cfg.beforeApply = nil // a build that would accept it
	r.start()
	r.wantSum("a", 1)
	kept := must(r.c.Rejected(r.ctx, "a"))
	if len(kept) != 1 || !strings.Contains(kept[0].Cause, "poisoned") || must(r.c.Status(r.ctx, "a")).Rejected != 1 {
		t.Errorf("rejections %+v", kept)
	}
}

// fill publishes increments until the quota refuses one, and returns their number.
func (r *rig) fill(name string, header nats.Header, padding int) (sent int) {
	payload := append([]byte(increment), bytes.Repeat([]byte(" "), padding)...)
	for second(r.js.PublishMsg(r.ctx, &nats.Msg{Subject: "fuse.in." + name, Header: header, Data: payload})) == nil {
		sent++
	}
	return sent
}

func TestAQuotaFullOfSpentInputIsFreedAfterACrash(t *testing.T) {
	r := newRig(t, Config{Quota: minQuota})
	r.create("a", exact)
	r.publish("a", origin)
	r.wantSum("a", 0)
	r.crash()
	sent := r.fill("a", nil, 60<<10)

	// A worker that takes one checkpoint after all of the input, and so trims none.
	input := r.input("a")
	cfg := input.CachedInfo().Config
	cfg.MaxBytes *= 8
	must(r.js.UpdateStream(r.ctx, cfg))
	r.start()
	r.wantSum("a", float64(sent))
	r.stop()
	cfg.MaxBytes /= 8
	must(r.js.UpdateStream(r.ctx, cfg))

	r.start()
	r.publish("a", increment+strings.Repeat(" ", 62<<10))
	r.wantSum("a", float64(sent+1))
}

func TestHeadersCountTowardsTheQuota(t *testing.T) {
	r := newRig(t, Config{Quota: minQuota})
	r.create("a", exact)
	r.publish("a", origin)
	r.wantSum("a", 0)
	r.crash()
	sent := r.fill("a", nats.Header{"Trace": {fmt.Sprintf("%060000d", 0)}}, 0)
	r.start()
	r.wantSum("a", float64(sent))
	if used := r.input("a").CachedInfo().State.Bytes; used > minQuota*3/4 {
		t.Errorf("%d bytes of applied input are held", used)
	}
}

func TestAWatchPassesOverAVersionThatItHas(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	f := r.follow("a")
	f.reach(1)
	again := must(r.worker.store.last(r.ctx, kindModel, "a"))
	r.crash()
	must(r.js.PublishMsg(r.ctx, &nats.Msg{Subject: again.Subject, Data: again.Data, Header: nats.Header{wire.HeaderID: again.Header[wire.HeaderID]}}))
	r.start()
	r.publish("a", increment)
	if u, err, _ := f.next(); err != nil || u.Version != 2 || u.Reset {
		t.Errorf("got %+v, %v", u, err)
	}
}

func TestAWatchTakesAnUpdateWhileItsQuestionWaits(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	r.publish("a", origin)
	f := r.follow("a")
	f.reach(1)
	r.crash()
	questions := must(r.nc.SubscribeSync("fuse.api.updates.a"))
	r.ok(r.nc.Flush())
	got := make(chan error, 1)
	go func() {
		_, err, _ := f.next()
		got <- err
	}()
	// Signs of life, and never an answer.
	sign := &nats.Msg{Subject: must(questions.NextMsgWithContext(r.ctx)).Reply, Header: nats.Header{wire.HeaderProgress: {"1"}}}
	r.start()
	r.publish("a", increment)
	for len(got) == 0 {
		r.ok(r.nc.PublishMsg(sign))
		time.Sleep(retryPause)
	}
	r.ok(<-got)
}
