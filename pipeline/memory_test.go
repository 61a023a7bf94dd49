package pipeline

import (
	"strings"
	"testing"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

func TestDatasetsShareAMemoryBudget(t *testing.T) {
	r := newRig(t, Config{Memory: 5 << 20}) // some 4,000 rows of two columns
	rows := func(name string, seq uint64) int {
		return r.until(name, func(s *client.Status) bool { return s.Applied == seq && s.State == client.StateReady }).Rows
	}
	for _, name := range []string{"a", "b"} {
		r.create(name, models.Spec{Lambda: new(0.0)})
	}
	if got := rows("a", r.publish("a", cloud(1, 0, 3000))); got != 3000 {
		t.Fatalf("a has %d rows", got)
	}
	if got := rows("b", r.publish("b", cloud(1, 0, 3000))); got != 0 || !strings.Contains(must(r.c.Rejected(r.ctx, "b"))[0].Cause, "--memory") {
		t.Fatalf("b has %d rows", got)
	}
	r.failsWith(r.c.Update(r.ctx, "a", []byte(`{"k":200}`), nil), "of memory")

	// A worker with less keeps what was accepted, and takes deltas that add no row.
	r.fresh("a")
	r.crash()
	r.cfg.Memory /= 2
	r.start()
	r.publish("a", cloud(2, 0, 3000))
	if got := rows("a", r.publish("a", cloud(2, 3000, 3001))); got != 3000 || must(r.c.Status(r.ctx, "a")).Rejected != 1 {
		t.Errorf("a has %d rows, and %+v", got, must(r.c.Rejected(r.ctx, "a")))
	}
	r.ok(r.c.Delete(r.ctx, "a"))
	if got := rows("b", r.publish("b", cloud(1, 0, 1000))); got != 1000 {
		t.Errorf("b has %d rows once a is gone", got)
	}
}
