package dataset

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/internal/input/table"
	"github.com/fusestream/fusestream/models"
)

// signal returns a message for each of n readings of a series: a course, and white noise of σ = 1.
func signal(seed, n int, id string, course func(i int) float64) (messages []string) {
	rng := seeded(seed)
	for i := range n {
		messages = append(messages, fmt.Sprintf(`{"id":%q,"time":%d,"x":%g}`, id, i, course(i)+rng.NormFloat64()))
	}
	return messages
}

func stepAt(at int, size float64) func(int) float64 {
	return func(i int) float64 { return size * float64(min(i/at, 1)) }
}

func trendSpec(order, window int) models.Spec {
	return models.Spec{Task: models.TaskTrend, Order: &order, Window: window}
}

// quickly is publish without its check of the whole model.
func (s *stream) quickly(message string) *models.Update {
	s.send(message)
	u := must(s.Solve(s.t.Context(), drift.ReasonRows))
	if err := s.subscriber.Apply(u); err != nil {
		s.t.Fatal(err)
	}
	return u
}

func eventsOf(kind string, updates ...*models.Update) (events []models.Event) {
	for _, u := range updates {
		events = append(events, slices.DeleteFunc(slices.Clone(u.Events), func(e models.Event) bool { return e.Type != kind })...)
	}
	return events
}

func TestAStepIsToldOnceAsTheWindowSlidesPast(t *testing.T) {
	const at, window = 150, 200
	for seed := range 8 {
		s, messages := newStream(t, trendSpec(seed%4, window)), signal(seed, at+window+20, "a", stepAt(at, 4))
		var told []models.Event
		for i, message := range messages {
			u := s.quickly(message)
			told = append(told, eventsOf(models.EventChange, u)...)
			if i != at+20 && i != at+100 {
				continue
			}
			got, want := s.subscriber.Model().Changes, solveReadings(t, s.Spec(), messages[:i+1]...).Changes
			if len(told) != 1 || len(got) != 1 || len(want) != 1 || got[0].ID != told[0].ID ||
				math.Abs(got[0].Time-want[0].Time) > 1 || math.Abs(got[0].Size-want[0].Size) > 0.6 {
				t.Fatalf("seed %d, after %d: told %s, listed %v, and as a file %v", seed, i, asJSON(told), got, want)
			}
		}
		if e := told[0]; len(told) != 1 || math.Abs(*e.Time-at) > 3 || e.Kind != models.ChangeLevel || e.Series != "a" || math.Abs(e.Change-4) > 1.2 {
			t.Errorf("seed %d: told %s", seed, asJSON(told))
		}
		if m := s.Model(); m.Changes == nil || len(m.Changes) > 0 || len(s.model.Findings().Of(models.Line{Series: "a", Column: "x"}).Told) > 0 {
			t.Errorf("seed %d: the step has left the window, and %v remain", seed, m.Changes)
		}
	}
}

func TestStreamedWhiteNoiseTellsNextToNothing(t *testing.T) {
	for seed := range 4 {
		s := newStream(t, trendSpec(seed, 500*(1+seed%2)))
		var told []models.Event
		for _, message := range signal(seed, 2000, "", stepAt(1, 0)) {
			told = append(told, s.quickly(message).Events...)
		}
		if len(told) > 1 {
			t.Errorf("order %d: %s", seed, asJSON(told))
		}
	}
}

func TestNoChangeIsToldAgainAfterACrash(t *testing.T) {
	messages := signal(1, 400, "a", func(i int) float64 { return float64(i / 100 % 2 * 6) })
	for _, saved := range []int{0, 90, 130} {
		for _, crash := range []int{131, 204, 260} {
			s := newStream(t, trendSpec(1, 0))
			var checkpoint []byte
			var updates []*models.Update
			for i, message := range messages {
				if i == saved {
					checkpoint = s.checkpoint()
				}
				if i == crash {
					want := asJSON(s.Model())
					s.restore(checkpoint)
					s.seq = s.Status().Applied
					for j := saved; j < crash; j++ {
						s.send(messages[j])
						if err := s.Adopt(updates[j]); err != nil {
							t.Fatal(err)
						}
					}
					s.restore(s.checkpoint())
					if asJSON(s.Model()) != want {
						t.Fatalf("saved at %d, crashed at %d: the model differs", saved, crash)
					}
				}
				updates = append(updates, s.quickly(message))
			}
			if told := eventsOf(models.EventChange, updates...); len(told) != 3 || asJSON(s.subscriber.Model()) != asJSON(s.Model()) {
				t.Errorf("saved at %d, crashed at %d: told %s", saved, crash, asJSON(told))
			}
		}
	}
}

// The stored checkpoint has one change listed, and one withdrawn by a low sensitivity.
func TestStoredChangesAreNotToldAgain(t *testing.T) {
	const path = "testdata/format2-series-changes.checkpoint"
	s, spec := newStream(t, trendSpec(1, 0)), trendSpec(1, 0)
	if _, err := os.Stat(path); err != nil && *addStored {
		s.publish(signal(1, 400, "a", func(i int) float64 { return stepAt(150, 40)(i) + stepAt(300, 5)(i) })...)
		quiet := spec
		quiet.Sensitivity = 0.1
		if err := s.Reconfigure(quiet, nil); err != nil {
			t.Fatal(err)
		}
		s.publish()
		if err := os.WriteFile(path, s.checkpoint(), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	s.restore(must(os.ReadFile(path)))
	opened := s.Model()
	s.subscriber = models.NewView(opened)
	if err := s.Reconfigure(spec, nil); err != nil {
		t.Fatal(err)
	}
	if u := s.publish(); len(opened.Changes) != 1 || len(opened.Lambdas) != 1 || *u.ChangeCount != 2 || len(u.Events) > 0 {
		t.Errorf("opened with %v, and went on to %v with the events %s", opened.Findings, s.Model().Changes, asJSON(u.Events))
	}
}

func TestAChangeOutlastsANewSpec(t *testing.T) {
	s := newStream(t, trendSpec(1, 0))
	first := s.publish(signal(1, 300, "a", stepAt(150, 5))...).Changes
	deaf, fixed := trendSpec(0, 0), trendSpec(2, 0)
	deaf.Sensitivity, fixed.Lambda = 0.01, new(3.0)
	for _, spec := range []models.Spec{trendSpec(0, 0), deaf, fixed, trendSpec(2, 0)} {
		if err := s.Reconfigure(spec, nil); err != nil {
			t.Fatal(err)
		}
		s.restore(s.checkpoint())
		u, m, want := s.publish(), s.Model(), first
		if spec.Sensitivity != 0 {
			want = nil
		}
		if len(first) != 1 || !slices.Equal(m.Changes, want) || len(eventsOf(models.EventChange, u)) > 0 || (len(m.Lambdas) == 0) != (spec.Lambda != nil) {
			t.Errorf("%s: %v with the events %s, want %v and none", asJSON(spec), m.Findings, asJSON(u.Events), want)
		}
	}
}

func TestABacklogTellsEveryChange(t *testing.T) {
	const series = 60 // more than an update has events of other types
	var messages []string
	for id := range series {
		messages = append(messages, signal(id, 120, fmt.Sprint("s", id), stepAt(30+id, 8))...)
	}
	s := newStream(t, trendSpec(1, 0))
	if u := s.publish(strings.Join(messages, "")); len(u.Events) != series || len(u.Changes) != series || *u.ChangeCount != series {
		t.Fatalf("%d events and %d changes, want %d", len(u.Events), len(u.Changes), series)
	}
	if u := s.publish(`{"id":"s0","time":120,"x":8}`); len(u.Changes)+len(u.Lambdas) > 0 || *u.ChangeCount != series {
		t.Errorf("one reading sent %v again", u.Findings)
	}
	if u := s.publish(`{"id":"s1","op":"delete"}`); len(u.RemovedChanges) != 1 || len(u.RemovedLambdas) != 1 || len(s.model.Findings().Lines) != series-1 {
		t.Errorf("deleting a series removed %v", u.RemovedFindings)
	}
}

func TestALoudSeriesDoesNotSilenceAQuietOne(t *testing.T) {
	quiet, rng := signal(1, 300, "quiet", stepAt(150, 5)), seeded(2)
	both := slices.Clone(quiet)
	for i := range 300 {
		both = append(both, fmt.Sprintf(`{"id":"loud","time":%d,"x":%g,"y":%g}`, i, 1e4*rng.NormFloat64(), 1e-6*rng.NormFloat64()))
	}
	spec := trendSpec(0, 0)
	spec.Columns = []string{"x", "y"}
	alone, beside := solveReadings(t, spec, quiet...), solveReadings(t, spec, both...)
	if len(beside.Changes) != 1 || !slices.Equal(beside.Changes, alone.Changes) || beside.Knots != alone.Knots || alone.Knots == 0 ||
		len(beside.Lambdas) != 3 || beside.Lambdas[2] != alone.Lambdas[0] {
		t.Errorf("%d knots and %v, but alone %d and %v", beside.Knots, beside.Findings, alone.Knots, alone.Findings)
	}
	spec.Lambda = &alone.Lambda
	if off := distance(t, alone, solveReadings(t, spec, quiet...)); off > 1e-9 {
		t.Errorf("the λ that is reported gives a fit that is %g away", off)
	}
}

func TestLambdaFollowsTheNoise(t *testing.T) {
	const window = 200
	s, rng := newStream(t, trendSpec(1, window)), seeded(1)
	var clock int
	for _, sd := range []float64{0.01, 1.5, 0.01} {
		var messages []string
		for range window + 20 {
			clock++
			messages = append(messages, fmt.Sprintf(`{"time":%d,"x":%g}`, clock, sd*rng.NormFloat64()))
			s.quickly(messages[len(messages)-1])
		}
		got, want := s.Model(), solveReadings(t, s.Spec(), messages...)
		if ratio := got.Lambda / want.Lambda; ratio < 0.2 || ratio > 5 || got.Knots > 2 || len(got.Changes) > 0 {
			t.Errorf("σ = %g: λ is %g, with %d knots and %v; as a file it is %g", sd, got.Lambda, got.Knots, got.Changes, want.Lambda)
		}
	}
}

func TestATrendsPathEndsAtThePolynomial(t *testing.T) {
	messages := slices.Concat(signal(1, 200, "a", stepAt(80, 9)), signal(2, 150, "b", stepAt(50, -30)))
	for order := range 4 {
		spec := trendSpec(order, 0)
		if order%2 == 1 {
			spec.Scale = models.ScaleStandard
		}
		var last *models.Model
		if err := SolvePath(t.Context(), spec, nil, must(delta.DecodeNext([]byte(strings.Join(messages, "")), spec, nil)), nil, func(m *models.Model) error {
			last = m
			return nil
		}); err != nil {
			t.Fatal(err)
		}
		spec.Lambda = new(0.99 * *last.LambdaMax)
		if below := solveReadings(t, spec, messages...); last.Knots != 0 || below.Knots == 0 || len(last.Changes) != 2 || !slices.Equal(last.Changes, below.Changes) {
			t.Errorf("order %d: %d knots and %v at the end, and %d and %v just below lambda_max", order, last.Knots, last.Changes, below.Knots, below.Changes)
		}
	}
}

func TestTheMachineFailureIsAmongAFewChanges(t *testing.T) {
	dir, spec := os.Getenv("FUSESTREAM_DATA"), models.Spec{Task: models.TaskTrend}
	if dir == "" {
		t.Skip("FUSESTREAM_DATA is not set")
	}
	batch, _, err := table.ReadFile(filepath.Join(dir, "nab_machine_temperature.csv"), spec)
	if err != nil {
		t.Fatal(err)
	}
	changes := must(SolveBatch(t.Context(), spec, nil, batch)).Changes
	on := func(day string, sign float64) bool {
		return slices.ContainsFunc(changes, func(c models.Change) bool {
			return time.Unix(int64(c.Time), 0).UTC().Format(time.DateOnly) == day && c.Size*sign > 0
		})
	}
	if !on("2014-02-07", -1) || !on("2014-02-09", +1) || len(changes) > 15 {
		t.Errorf("changes %v", changes)
	}
}
