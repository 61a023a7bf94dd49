package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// unfused makes each row's x its data.
var unfused = models.Spec{Lambda: new(0.0)}

func (s *stream) checkRows(want string) {
	s.t.Helper()
	var got []string
	for _, r := range s.Model().Rows {
		got = append(got, fmt.Sprintf("%s%.6g", r.ID, r.X))
	}
	if strings.Join(got, " ") != want {
		s.t.Fatalf("got rows %s, want %s", got, want)
	}
}

func (s *stream) checkRefuses(payload, want string) {
	s.t.Helper()
	before := s.Status()
	if err := s.try(payload); !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), want) {
		s.t.Errorf("got %v, want an error with %q", err, want)
	}
	before.Applied, before.Rejected = s.seq, before.Rejected+1
	if after := s.Status(); !reflect.DeepEqual(before, after) {
		s.t.Errorf("status went from %+v to %+v", before, after)
	}
}

func TestDeltas(t *testing.T) {
	s := newStream(t, unfused)
	s.publish(`{"id":"a","time":5,"x":1,"y":2}`, `{"id":"a","x":3,"y":null}`, `{"id":"b","x":7}`,
		`{"id":"a","time":4,"x":9}{"id":"a","time":4,"op":"delete"}{"id":"nobody","op":"delete"}`)
	s.checkRows("a[3 2]")
	if st := s.Status(); st.Late != 2 || st.Incomplete != 1 || st.Applied != 4 {
		t.Errorf("status %+v", st)
	}
	s.checkRefuses(`{"id":"a","x":8}{"id":"a","z":1}`, `key "z"`)
	s.checkRefuses(`{"x":8,"y":1}`, "no id")
	s.checkRefuses(`{"id":"c","x":1e150,"y":0}{"id":"c","op":"add","x":1e150}`, "reading 2")
	s.publish(`{"id":"a","time":5,"op":"add","x":-1}{"id":"b","op":"add","y":4}`)
	s.checkRows("a[2 2] b[7 4]")
	s.publish(`{"id":"a","op":"delete"}{"id":"a","x":1}`)
	s.checkRows("b[7 4]")
	if u := s.publish(`{"id":"b","op":"delete"}`); len(s.Model().Clusters) != 0 || u.Events[0].Type != "gone" {
		t.Errorf("after the last row: %s", asJSON(u))
	}
	s.publish(`{"id":"a","y":1}`)
	s.checkRows("a[1 1]")
}

func TestRowsWithoutIDsAreCounted(t *testing.T) {
	s := newStream(t, unfused)
	s.publish(`{"x":5}{"x":6}`, `{"x":7}`)
	s.checkRows("1[5] 2[6] 3[7]")
}

func TestBatchKeepsFileOrderAndTellsWhatItLeftOut(t *testing.T) {
	s := newStream(t, unfused)
	b := must(delta.Decode([]byte(`{"id":"z","x":1,"y":1}{"id":"gap","x":1}{"id":"a","x":2,"y":2}{"id":"z","x":3}`), s.spec))
	m := must(SolveBatch(t.Context(), unfused, nil, b))
	if len(m.Rows) != 2 || m.Rows[0].ID != "z" || m.Rows[0].X[0] != 3 || m.Version != 0 || m.Trigger != nil ||
		!strings.Contains(strings.Join(m.Notes, " "), `row "gap" has no "y"`) {
		t.Errorf("got %s", asJSON(m))
	}
}

func threeBlobs(t *testing.T, spec models.Spec) (*stream, points) {
	s, p := newStream(t, spec), blobs(seeded(3), 20, [2]float64{0, 0}, [2]float64{9, 0}, [2]float64{0, 9})
	s.publish(p.json())
	return s, p
}

func TestAgeAndRowsThatComeBack(t *testing.T) {
	s, p := threeBlobs(t, models.Spec{})
	nudge := `{"id":"a00","op":"add","x":1e-4}`
	if s.send(nudge).Solve || !s.Dirty() {
		t.Fatal("a nudge should be skipped, and leave the dataset dirty")
	}
	d := s.send(p.json())
	if _, due := s.Due(); due || s.Dirty() || d.DeltaF != 0 || d.Bound != *s.Model().Certificate.ErrorBound {
		t.Fatalf("a row that came back still counts: %+v", d)
	}
	s.now = s.now.Add(time.Hour)
	s.send(nudge)
	want := s.now.Add(time.Minute)
	s.now = s.now.Add(time.Second)
	s.send(nudge)
	if due, _ := s.Due(); !due.Equal(want) || s.Decide(t.Context(), want.Add(-1)).Solve || s.Decide(t.Context(), want).Reason != "age" {
		t.Errorf("due at %v, want %v", due, want)
	}
	if skips := s.Status().Skips; skips != 4 {
		t.Errorf("%d skips, want 4", skips)
	}
}

func TestIDsLastAndEventsTellWhy(t *testing.T) {
	s, p := threeBlobs(t, models.Spec{Lambda: new(5.0), K: 5, Weights: models.WeightsUniform})
	step := func(want string, payloads ...string) {
		t.Helper()
		events := s.publish(payloads...).Events
		for i := range events {
			events[i].Rows = nil // TestEventsNameTheirRowsAndTime checks them
		}
		if got := asJSON(events); got != want {
			t.Fatalf("got events %s, want %s", got, want)
		}
	}
	shifted := func(prefix string, n int, dx, dy float64) string {
		q := points{}
		for i := range n {
			a := p[fmt.Sprintf("a%02d", i)]
			q[fmt.Sprintf("%s%02d", prefix, i)] = []float64{a[0] + dx, a[1] + dy}
		}
		return q.json()
	}
	step(`[{"type":"born","cluster":4,"size":10}]`, shifted("d", 10, 9, 9))
	step(`[{"type":"split","cluster":5,"from":[1],"size":8}]`, shifted("a", 8, -9, -9))
	step(`[{"type":"merged","cluster":1,"from":[5],"size":20}]`, p.json())
	step(`[{"type":"moved","cluster":2,"from":[1],"row":"a00"}]`, shifted("a", 1, 9, 0))
	step(`[{"type":"gone","cluster":4,"size":10}]`, strings.ReplaceAll(shifted("d", 10, 0, 0), `"x"`, `"op":"delete","x"`))
	if u := s.publish(`{"id":"c00","op":"add","x":0.01}`); len(u.Rows) != 0 || len(u.Clusters) == 0 {
		t.Errorf("a small move should list centres and no rows: %s", asJSON(u))
	}
}

func TestChosenValuesHoldUntilTheRowsDouble(t *testing.T) {
	s := newStream(t, models.Spec{Scale: models.ScaleStandard, Weights: models.WeightsGaussian})
	rng := seeded(4)
	var chosen []int
	var last *models.Update
	for i := range 40 {
		u := s.publish(fmt.Sprintf(`{"id":%d,"x":%v,"constant":7}`, i, 1000*rng.NormFloat64()))
		if last == nil || u.ChosenAt != last.ChosenAt {
			chosen = append(chosen, u.ChosenAt)
		} else if u.Lambda != last.Lambda && u.Choice.Rows != i+1 || u.Phi != last.Phi || !reflect.DeepEqual(u.Scale, last.Scale) {
			t.Fatalf("the chosen values changed at %d rows", i+1)
		}
		last = u
	}
	if !slices.Equal(chosen, []int{0, 2, 4, 8, 16, 32}) || s.Model().Rows[0].X[1] != 7 {
		t.Errorf("chosen at %v; first row %v", chosen, s.Model().Rows[0])
	}
}

func TestPositionBuildsTheGraph(t *testing.T) {
	s := newStream(t, models.Spec{Position: []string{"at"}, K: 1, Lambda: new(100.0)})
	s.publish(`{"id":"a","at":0,"v":0}{"id":"b","at":1,"v":10}{"id":"c","at":50,"v":2}{"id":"d","at":51,"v":12}`)
	s.checkRows("a[5] b[5] c[7] d[7]")
	if s.send(`{"id":"b","at":51}{"id":"d","at":1}`); !s.Dirty() {
		t.Error("a change of position went unnoticed")
	}
	s.publish()
	s.checkRows("a[6] b[6] c[6] d[6]")
}

func framePNG(width, height, bright int) string {
	img := image.NewGray(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range bright {
			img.SetGray(x, y, color.Gray{Y: 255})
		}
	}
	var buf bytes.Buffer
	_ = png.Encode(&buf, img) // a buffer takes every write
	return buf.String()
}

func TestFrames(t *testing.T) {
	s := newStream(t, models.Spec{Block: 4})
	s.publish(framePNG(32, 16, 0))
	u := s.publish(framePNG(32, 16, 8))
	if m := s.Model(); len(m.Rows) != 32 || m.Rows[31].ID != "3,7" || len(m.Clusters) != 2 || u.Frame.Cols != 8 || u.Lambda == 0 {
		t.Fatalf("got %s", asJSON(m))
	}
	s.checkRefuses(framePNG(16, 16, 8), "16 × 16 pixels, and this dataset's frames are 32 × 16")
	s.checkRefuses(fmt.Sprintf(`{"id":"pump",%q:1}`, u.Columns[0]), "rows of a grid")
	s.publish(`{"id":"0,0","op":"delete"}`)
	s.restore(s.checkpoint())
	s.publish(framePNG(32, 16, 8))
	if s.send(framePNG(32, 16, 8)).Solve || s.Status().Rows != 32 {
		t.Errorf("after the same frame again: %+v", s.Status())
	}
	if err := s.Reconfigure(models.Spec{Block: 8}, nil); err != nil {
		t.Fatal(err)
	}
	if s.publish(framePNG(32, 16, 8)); s.Status().Rows != 8 {
		t.Errorf("after a new block size: %+v", s.Status())
	}
}

func TestReconfigure(t *testing.T) {
	s, p := threeBlobs(t, models.Spec{})
	reconfigure := func(spec models.Spec, wantReason string) {
		t.Helper()
		if err := s.Reconfigure(spec, nil); err != nil {
			t.Fatal(err)
		}
		s.restore(s.checkpoint())
		if got := s.Decide(t.Context(), s.now).Reason; got != wantReason {
			t.Fatalf("%s: reason %q, want %q", asJSON(spec), got, wantReason)
		}
		s.publish()
	}
	reconfigure(models.Spec{MaxMove: new(3.0)}, "")
	for _, spec := range []models.Spec{{Lambda: new(0.05)}, {Lambda: new(0.3), Beta: 0.1}, {}, {K: 3}} {
		reconfigure(spec, drift.ReasonSpec)
		s.checkEquals(p)
	}
	for _, spec := range []models.Spec{{Graph: models.GraphEdges}, {Graph: models.GraphGrid}, {Ignore: []string{"x", "y"}}} {
		if err := s.Reconfigure(spec, nil); !errors.Is(err, models.ErrInvalid) || s.Dirty() {
			t.Errorf("%s: got %v", asJSON(spec), err)
		}
	}
	reconfigure(models.Spec{Columns: []string{"y", "z"}, Lambda: new(0.0)}, drift.ReasonSpec)
	s.publish(`{"id":"a00","z":4}`)
	s.checkRows(fmt.Sprintf("a00[%.6g 4]", p["a00"][1]))
}

// impatient is a context that is cancelled once it has been asked some times.
type impatient struct {
	context.Context
	cancel   func()
	patience chan struct{}
}

func (c impatient) Err() error {
	select {
	case c.patience <- struct{}{}:
	default:
		c.cancel()
	}
	return c.Context.Err()
}

func TestACancelledSolveLosesNothing(t *testing.T) {
	s, p := threeBlobs(t, models.Spec{})
	rng, cancelled := seeded(5), 0
	for round := range 40 {
		before := asJSON(s.Model())
		s.send(mutate(rng, p))
		ctx, cancel := context.WithCancel(t.Context())
		u, err := s.Solve(impatient{ctx, cancel, make(chan struct{}, round%5)}, "move")
		cancel()
		if err == nil {
			if err := s.subscriber.Apply(u); err != nil {
				t.Fatal(err)
			}
			continue
		}
		if cancelled++; round%2 == 0 {
			s.restore(s.checkpoint())
		}
		if !s.send(mutate(rng, p)).Solve || asJSON(s.Model()) != before {
			t.Fatalf("round %d: the model changed, or the solve was forgotten", round)
		}
		s.publish()
		s.checkEquals(p)
	}
	if cancelled < 16 {
		t.Errorf("only %d solves were cancelled", cancelled)
	}
}

func TestSlotsAreReused(t *testing.T) {
	s, _ := threeBlobs(t, models.Spec{})
	for i := range 2000 {
		s.send(fmt.Sprintf(`{"id":"n%d","x":0,"y":0}{"id":"n%d","op":"delete"}`, i+1, i))
		if i%50 == 0 {
			s.publish()
		}
	}
	if r := s.rows; r.Slots() > 64 || len(r.Touched()) > 4 {
		t.Errorf("%d slots, and %d touched for %d rows", r.Slots(), len(r.Touched()), r.Len())
	}
}
