package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func seriesSpec(order, window int, lambda float64) models.Spec {
	return models.Spec{Task: models.TaskTrend, Order: &order, Window: window, Lambda: &lambda, Columns: []string{"x", "y"}}
}

// sensorMessage returns readings of a few series: most new, some late, repeated,
// partial, increments or deletions.
func sensorMessage(rng *rand.Rand, clock *float64) string {
	var b strings.Builder
	for range 1 + rng.IntN(6) {
		*clock += float64(rng.IntN(3))
		t := *clock - float64(rng.IntN(4)/3*rng.IntN(80))
		fmt.Fprintf(&b, `{"id":"s@%d","time":%g`, rng.IntN(3), t)
		x, y := math.Abs(math.Mod(t, 20)-10)+rng.NormFloat64(), math.Floor(t/15)+0.1*rng.NormFloat64()
		switch rng.IntN(10) {
		case 0:
			b.WriteString(`,"op":"delete"}`)
		case 1:
			b.WriteString(`,"op":"add","x":0.5}`)
		case 2, 3:
			fmt.Fprintf(&b, `,"y":%g}`, y)
		case 4, 5:
			fmt.Fprintf(&b, `,"x":%g}`, x)
		default:
			fmt.Fprintf(&b, `,"x":%g,"y":%g}`, x, y)
		}
	}
	return b.String()
}

// solveReadings solves a stream's messages as one file.
func solveReadings(t *testing.T, spec models.Spec, messages ...string) *models.Model {
	t.Helper()
	m, err := SolveBatch(t.Context(), spec, nil, must(delta.DecodeNext([]byte(strings.Join(messages, "\n")), spec, spec.Columns)))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// seriesDistance returns ‖X − X'‖_F over the cells that have a reading, which is what
// the bound covers, and the largest difference in the others. Those lie between two
// fitted values, so each is within the bound too.
func seriesDistance(t *testing.T, r *models.Readings, a, b *models.Model) (measured, filled float64) {
	t.Helper()
	for i, row := range a.Rows {
		if row.ID != b.Rows[i].ID {
			t.Fatalf("row %s, want %s", row.ID, b.Rows[i].ID)
		}
		for c, reading := range r.Row(slices.Index(r.IDs, row.ID)) {
			if off := row.X[c] - b.Rows[i].X[c]; math.IsNaN(reading) {
				filled = max(filled, math.Abs(off))
			} else {
				measured = math.Hypot(measured, off)
			}
		}
	}
	return measured, filled
}

// checkSeries checks that the stream's model is the batch's, within both bounds.
func checkSeries(t *testing.T, s *stream, messages []string) {
	t.Helper()
	got, want := s.Model(), solveReadings(t, s.Spec(), messages...)
	want.SortRows()
	want.Rows = slices.CompactFunc(want.Rows, func(a, b models.Row) bool { return a.ID == b.ID })
	a, b := got.Certificate, want.Certificate
	if a.Status != models.StatusOptimal || len(got.Rows) != len(want.Rows) || math.Abs(a.Objective-b.Objective) > a.Gap+b.Gap+1e-9 {
		t.Fatalf("%d rows with %+v, want %d with %+v", len(got.Rows), a, len(want.Rows), b)
	}
	if measured, filled := seriesDistance(t, s.Readings(), got, want); max(measured, filled) > *a.ErrorBound+*b.ErrorBound+1e-9 {
		t.Fatalf("the stream is %g from the batch, and %g in a gap", measured, filled)
	}
	knots := 0
	for i, row := range got.Rows {
		if !slices.Equal(row.Missing, want.Rows[i].Missing) {
			t.Fatalf("row %s lacks %q, want %q", row.ID, row.Missing, want.Rows[i].Missing)
		}
		knots += len(slices.DeleteFunc(slices.Clone(row.Knot), func(v float64) bool { return v == 0 }))
	}
	if knots != got.Knots {
		t.Fatalf("the rows have %d knots, and the head counts %d", knots, got.Knots)
	}
}

func TestSeriesStreamEqualsBatch(t *testing.T) {
	for seed := range 12 {
		rng, s := seeded(seed), newStream(t, seriesSpec(seed%4, 8+2*seed, 0.7))
		messages, clock := []string{`{"id":"lone","time":0,"x":1}`}, 0.0
		s.publish(messages[0])
		for round := range 60 {
			messages = append(messages, sensorMessage(rng, &clock))
			if round == 30 {
				messages[len(messages)-1] += `{"id":"s@1","op":"delete"}`
			}
			s.send(messages[len(messages)-1])
			if rng.IntN(8) == 0 {
				s.restore(s.checkpoint())
			}
			if rng.IntN(3) > 0 {
				s.publish()
				checkSeries(t, s, messages)
			}
		}
	}
}

func TestSeriesAdopt(t *testing.T) {
	for seed := range 8 {
		rng, s := seeded(seed), newStream(t, seriesSpec(seed/2, 10, 0.7))
		var clock float64
		var messages []string
		var updates []*models.Update
		checkpoint, kept := s.checkpoint(), 0
		for round := range 40 {
			if round == 5*(seed/2) {
				checkpoint, kept = s.checkpoint(), round
			}
			messages = append(messages, sensorMessage(rng, &clock))
			updates = append(updates, s.publish(messages[round]))
		}
		want := asJSON(s.Model())
		s.restore(checkpoint)
		s.seq = s.Status().Applied
		for step := range 2 {
			for i := kept; i < len(messages); i++ {
				if step == seed%2 {
					s.send(messages[i])
				} else if err := s.Adopt(updates[i]); err != nil {
					t.Fatal(err)
				}
			}
			s.restore(s.checkpoint())
		}
		if asJSON(s.Model()) != want || s.Dirty() {
			t.Fatalf("seed %d: the adopted model differs, or is to be solved again", seed)
		}
		messages = append(messages, sensorMessage(rng, &clock))
		s.publish(messages[len(messages)-1])
		checkSeries(t, s, messages)
	}
}

func TestSeriesBoundHolds(t *testing.T) {
	for order := range 4 {
		rng, spec := seeded(order), seriesSpec(order, 0, 2)
		s := newStream(t, spec)
		var messages []string
		for i := range 50 {
			messages = append(messages, fmt.Sprintf(`{"time":%d,"x":%g,"y":%d}`, i*i, rng.NormFloat64(), i/10))
		}
		s.publish(messages...)
		for range 20 {
			i := rng.IntN(50)
			messages = append(messages, fmt.Sprintf(`{"time":%d,"op":"add","x":%g}`, i*i, 0.1*rng.NormFloat64()))
			decision, exact := s.send(messages[len(messages)-1]), solveReadings(t, spec, messages...)
			exact.Rows = exact.Rows[:50]
			if off := distance(t, s.Model(), exact); off > decision.Bound+*exact.Certificate.ErrorBound || decision.DeltaF == 0 || decision.Turnover {
				t.Fatalf("order %d: the model is %g off, after %+v", order, off, decision)
			}
		}
	}
}

func rowIDs(m *models.Model) string {
	var ids []string
	for _, row := range m.Rows {
		ids = append(ids, fmt.Sprint(row.ID, "=", row.X[0]))
	}
	return strings.Join(ids, " ")
}

func TestReadingsFindTheirPlace(t *testing.T) {
	s := newStream(t, seriesSpec(1, 3, 0))
	for _, c := range []struct{ message, want string }{
		{`{"x":5} {"x":6}`, "1=5 2=6"},
		{`{"op":"add","x":1}`, "1=5 2=7"},
		{`{"time":10,"x":1} {"time":9,"x":2}`, "2=7 9=2 10=1"},
		{`{"time":1,"x":0} {"time":9,"x":3}`, "2=7 9=3 10=1"},
		{`{"time":9,"op":"delete"} {"time":6,"y":4}`, "2=7 6=4 10=1"},
		{`{"op":"delete"}`, ""},
		{`{"id":"a","time":"2026-03-01 11:00:00+01:00","x":8}`, "a@2026-03-01T10:00:00Z=8"},
	} {
		if s.publish(c.message); rowIDs(s.Model()) != c.want {
			t.Fatalf("after %s: %s, want %s", c.message, rowIDs(s.Model()), c.want)
		}
	}
	if late := s.Status().Late; late != 1 {
		t.Errorf("%d late readings, want 1", late)
	}
	if d := s.send(`{"id":"a","time":"2026-03-01T10:00:00Z","y":0}`); d.Reason != drift.ReasonRows {
		t.Errorf("a reading gained a column, and the reason to solve is %q", d.Reason)
	}
}

func TestFileHasARowForEachLine(t *testing.T) {
	m := solveReadings(t, seriesSpec(1, 0, 0), `{"time":3,"x":1} {"time":1,"x":2} {"time":3,"x":4} {"time":2,"x":5}`)
	if want := "3=4 1=2 3=4 2=5"; rowIDs(m) != want || len(m.Notes) != 1 || strings.Contains(asJSON(m), "cluster") {
		t.Errorf("%s, want the rows %s, a note and no clusters", asJSON(m), want)
	}
}

func TestALevelChangeIsToldOnce(t *testing.T) {
	rng, s := seeded(1), newStream(t, seriesSpec(0, 60, 3))
	var events []models.Event
	for i := range 150 {
		u := s.publish(fmt.Sprintf(`{"id":"a","x":%g} {"id":"b","x":1}`, float64(5*(i/100))+0.01*rng.NormFloat64()))
		events = append(events, u.Events...)
	}
	if len(events) != 2 || events[0].Type != models.EventKnot || events[1].Type != models.EventChange ||
		events[1].Row != "a@101" || events[0].Row != "a@101" || events[0].Column != "x" || events[0].Change < 1 {
		t.Errorf("events %+v, want a knot and then a change at a@101", events)
	}
	if u := s.publish(`{"id":"b","x":1}`); len(u.Rows) != 1 || len(u.Removed) != 1 {
		t.Errorf("one reading of a constant series gave the update %s", asJSON(u))
	}
}

func TestSeriesReconfigure(t *testing.T) {
	rng, s := seeded(2), newStream(t, seriesSpec(1, 30, 1))
	var messages []string
	for i := range 40 {
		messages = append(messages, fmt.Sprintf(`{"x":%g,"y":%d}`, rng.NormFloat64(), 100*(i%7)))
	}
	s.publish(messages...)
	scaled := seriesSpec(2, 10, 0.1)
	scaled.Scale = models.ScaleStandard
	for _, spec := range []models.Spec{seriesSpec(1, 30, 5), seriesSpec(0, 20, 5), seriesSpec(0, 10, 5), scaled} {
		if err := s.Reconfigure(spec, nil); err != nil || !s.Dirty() {
			t.Fatalf("error %v, dirty %t", err, s.Dirty())
		}
		s.publish()
		checkSeries(t, s, messages)
	}
	if err := s.Reconfigure(models.Spec{}, nil); err == nil {
		t.Error("readings were taken as rows to cluster")
	}
}
