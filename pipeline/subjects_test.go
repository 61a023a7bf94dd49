package pipeline

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func (r *rig) wantReadings(name, want string) {
	r.Helper()
	r.fresh(name)
	readings := must(r.c.Readings(r.ctx, name))
	if got := fmt.Sprint(readings.Columns, readings.IDs, readings.Values); got != want {
		r.Errorf("%s holds %s, want %s", name, got, want)
	}
}

func TestASubjectNamesTheRowAlsoOnReplay(t *testing.T) {
	r := newRig(t, Config{})
	r.create("home", exact)
	must(r.js.Publish(r.ctx, "fuse.in.home.hall", []byte(`{"Time":"2026-03-14T08:00:00","AM2301":{"Temperature":20}}`)))
	must(r.js.Publish(r.ctx, "fuse.in.home.sensor//shed", []byte(`8.5`)))
	must(r.js.Publish(r.ctx, "fuse.in.home.hall", []byte(`{"id":"other","AM2301":{"Temperature":21},"linkquality":90}`)))
	const want = "[AM2301.Temperature] [hall sensor.shed] [21 8.5]"
	r.wantReadings("home", want)
	r.crash()
	r.start()
	r.wantReadings("home", want)
}

// The dataset has neither columns nor a checkpoint, so only its first record can say how it reads.
func TestADatasetOfTheFlatRulesKeepsThem(t *testing.T) {
	r := newRig(t, Config{})
	r.ok(newJournal(r.worker.store, "old", "ID").define(r.ctx, specRecord{Created: true, Spec: exact}, nil))
	r.ok(r.worker.createInput(r.ctx, "old", "ID"))
	r.stop()
	cfg := r.input("old").CachedInfo().Config
	cfg.Subjects = []string{"fuse.in.old"}
	must(r.js.UpdateStream(r.ctx, cfg))
	must(r.js.Publish(r.ctx, "fuse.in.old", []byte(`{"id":"a","seq":1,"radio":{"rssi":-70}}`)))
	r.start()
	r.wantReadings("old", "[seq] [a] [1]")
	r.stop()
	r.start()
	r.wantReadings("old", "[seq] [a] [1]")
	must(r.js.Publish(r.ctx, "fuse.in.old.b", []byte(`{"seq":2,"radio":{"rssi":-70}}`)))
	must(r.js.Publish(r.ctx, "fuse.in.old.c", []byte(`3`)))
	r.wantReadings("old", "[seq] [a b c] [1 2 3]")
	if s := must(r.c.Status(r.ctx, "old")); s.Rules != 0 || s.Rejected != 0 {
		t.Errorf("status %+v", s)
	}
}

func TestANameThatNoDeltaCouldCarryIsRefused(t *testing.T) {
	r := newRig(t, Config{})
	r.create("a", exact)
	long := strings.Repeat("x", 257)
	for _, err := range []error{
		r.c.Create(r.ctx, "b", models.Spec{Columns: []string{long}}, nil),
		r.c.Update(r.ctx, "a", fmt.Appendf(nil, `{"time": %q}`, long), nil),
	} {
		if !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), "the limit is 256") {
			t.Errorf("got %v", err)
		}
	}
}
