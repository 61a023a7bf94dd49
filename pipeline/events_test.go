package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

func (r *rig) history(name string) *client.History {
	r.Helper()
	past, err := r.c.Events(r.ctx, name, client.EventQuery{Placements: true})
	r.ok(err)
	return past
}

func TestEventsOutliveCheckpointsKillsAndTrims(t *testing.T) {
	r := newRig(t, Config{})
	r.create("d", exact)
	for i, restart := range []func(){r.crash, r.stop, r.crash, r.stop, r.stop, r.crash} {
		r.publish("d", fmt.Sprintf(`{"id":"r%d","x":%d}`, i, i))
		r.fresh("d")
		before := r.history("d")
		if last := before.Events[len(before.Events)-1]; len(before.Events) != i+1 || last.Version != uint64(i+1) || !strings.Contains(last.Text, "was born") {
			t.Fatalf("after %d rows: %+v", i+1, before.Events)
		}
		restart()
		if i == 4 { // as a trim does, once enough updates have followed
			log := must(r.js.Stream(r.ctx, "fuse_LOG"))
			r.ok(r.worker.store.trim(r.ctx, log, "fuse.log.model.d", log.CachedInfo().State.LastSeq))
		}
		r.start()
		if got, want := string(must(json.Marshal(r.history("d")))), string(must(json.Marshal(before))); got != want {
			t.Fatalf("restart %d left\n%s\nof\n%s", i, got, want)
		}
	}
	if _, err := r.c.Events(r.ctx, "d", client.EventQuery{Since: "soon"}); !errors.Is(err, models.ErrInvalid) {
		t.Errorf("since soon: %v", err)
	}
	r.ok(r.c.Delete(r.ctx, "d"))
	r.create("d", exact)
	if past := r.history("d"); past.Events == nil || len(past.Events) > 0 {
		t.Errorf("a name used again has the events %+v", past.Events)
	}
}

func TestProofAfterASkipAndAfterAKill(t *testing.T) {
	r := newRig(t, Config{})
	prove := func(version uint64) *models.Proof {
		t.Helper()
		m, p, err := r.c.Prove(r.ctx, "d")
		r.ok(err)
		objective, dual, err := p.Check()
		r.ok(err)
		if c := m.Certificate; m.Version != version || p.Version != version || math.Abs(objective-c.Objective)+math.Abs(dual-c.Dual) > 1e-9*objective {
			t.Fatalf("the proof of version %d gives %v to %v; the model has %+v", version, dual, objective, m.Head)
		}
		return p
	}
	r.create("d", models.Spec{Lambda: new(0.001)})
	if _, _, err := r.c.Prove(r.ctx, "d"); !errors.Is(err, client.ErrNoModel) {
		t.Fatalf("with no rows: %v", err)
	}
	r.publish("d", cloud(1, 0, 4000)) // its proof needs chunks
	solved := prove(1).A[0][0]
	seq := r.publish("d", `{"id":"r0","op":"add","x":1e-9}`)
	r.until("d", func(s *client.Status) bool { return s.Applied == seq })
	if got := prove(1).A[0][0]; got != solved {
		t.Errorf("after a skip the proof has %v, and %v was solved", got, solved)
	}
	r.stop()
	r.start()
	prove(1)
	r.fresh("d")
	r.crash()
	r.start()
	if got := prove(2).A[0][0]; got != solved+1e-9 {
		t.Errorf("after a kill the proof has %v", got)
	}

	r.create("line", models.Spec{Task: models.TaskTrend})
	if _, _, err := r.c.Prove(r.ctx, "line"); !errors.Is(err, models.ErrInvalid) {
		t.Errorf("for a trend: %v", err)
	}
}
