package dataset

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/models"
)

// round returns a reading of each of some rows, whose value is the hour.
func round(hour int, ids string) (message string) {
	for _, id := range ids {
		message += fmt.Sprintf(`{"id":"%c","time":%d,"x":%d}`, id, 1_800_000_000+3600*hour, hour)
	}
	return message
}

func (s *stream) checkNote(parts ...string) {
	s.t.Helper()
	notes := strings.Join(s.Status().Notes, "\n")
	for _, part := range parts {
		if !strings.Contains(notes, part) {
			s.t.Errorf("no %q in the notes %q", part, notes)
		}
	}
}

func (s *stream) valueOf(id string) float64 {
	slot, _ := s.rows.Find(id)
	return s.rows.Row(slot)[0]
}

func TestAWrongClockDoesNotFreezeItsRow(t *testing.T) {
	for _, ids := range []string{"a", "ab", "abcde"} {
		for _, before := range []int{0, 1, 50} { // the readings before the stray one
			s := newStream(t, models.Spec{})
			for hour := range before + 3 {
				if hour == before {
					s.send(round(24*365, "a"))
					s.restore(s.checkpoint())
				}
				s.send(round(hour, ids))
			}
			if got := s.valueOf("a"); got != float64(before+2) {
				t.Errorf("rows %s, after %d readings: a is at %g", ids, before, got)
			}
			s.checkNote(`"a"`, "far ahead")
		}
	}
}

func TestReadingsInNoOrderLeaveTheLatest(t *testing.T) {
	for seed := range 30 {
		s := newStream(t, models.Spec{})
		for _, k := range seeded(seed).Perm(3 * 400) {
			if err := s.try(round(k/3, "abc"[k%3:][:1])); err != nil {
				t.Fatal(err)
			}
		}
		if a, b, c := s.valueOf("a"), s.valueOf("b"), s.valueOf("c"); min(a, b, c) != 399 {
			t.Errorf("seed %d: the rows end at %g, %g and %g", seed, a, b, c)
		}
	}
}

func TestLateClashingAndStaleRowsAreNamed(t *testing.T) {
	s := newStream(t, models.Spec{Columns: []string{"x", "y"}})
	s.send(`{"id":"a","y":0} {"id":"d","y":0}`)
	s.send(round(0, "abcd") + round(0, "a") + `{"id":"a","time":1800000000,"op":"add","x":1}`)
	s.send(`{"id":"a","time":1800000001,"x":2} {"id":"a","time":1800000001,"y":5}`)
	if notes := s.Status().Notes; notes != nil {
		t.Errorf("a repeat, an increment and a reading in two parts gave the notes %q", notes)
	}
	s.send(round(500, "abc") + round(501, "abc") + round(499, "b") + `{"id":"c","time":1801803600,"x":7}`)
	s.restore(s.checkpoint())
	s.checkNote(`older than an earlier one of their row: 1 (such as "b")`, `differ from it: 1 (such as "c")`, `(such as "d"). They still count`)

	series := newStream(t, models.Spec{Task: models.TaskTrend})
	series.send(`{"time":1,"x":1}{"time":1,"x":2}`)
	series.checkNote(`differ from it: 1 (such as "1")`)
}

func TestADurationNeedsDates(t *testing.T) {
	for message, want := range map[string]string{`{"id":"a","x":1}`: "have no time", `{"id":"a","time":3,"x":1}`: "plain numbers"} {
		err := newStream(t, models.Spec{MaxSilence: "3h"}).try(message)
		if !errors.Is(err, models.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v", message, err)
		}
	}
}

// eventsOfRows lists an update's silent and back events.
func eventsOfRows(u *models.Update) (told []string) {
	for _, e := range u.Events {
		if e.Type == models.EventSilent || e.Type == models.EventBack {
			told = append(told, e.Type+" "+e.Row)
		}
	}
	return told
}

func TestASilentRowLeavesAndComesBack(t *testing.T) {
	untimed := regexp.MustCompile(`"time":\d+,`)
	for _, span := range []models.Span{"3h", "3"} {
		s := newStream(t, models.Spec{MaxSilence: span})
		var told []string
		for hour := range 16 {
			message := round(hour, "abcde")
			if hour >= 3 && hour < 12 {
				message = round(hour, "abcd")
			}
			if span == "3" {
				message = untimed.ReplaceAllString(message, "")
			} else if hour == 1 {
				message += round(1e6, "b")
			}
			for _, event := range eventsOfRows(s.publish(message)) {
				told = append(told, fmt.Sprint(hour, " ", event, " of ", len(s.Model().Rows)))
			}
			s.restore(s.checkpoint())
		}
		if want := []string{"6 silent e of 4", "12 back e of 5"}; !slices.Equal(told, want) {
			t.Errorf("max_silence %s: told %q, want %q", span, told, want)
		}
	}
}

func TestEventsNameTheirRowsAndTime(t *testing.T) {
	s := newStream(t, models.Spec{Lambda: new(1.0), K: 1, Weights: models.WeightsUniform})
	for _, step := range [][2]string{
		{`{"id":"b","time":1,"x":0}{"id":"a","time":2,"x":0.01}{"id":"c","x":0.1}{"id":"d","x":0.2}{"id":"e","x":0.4}`, "born [a b c d e] 2"},
		{`{"id":"e","time":3,"x":50}{"id":"d","time":3,"x":50.1}`, "split [d e] 3"},
		{`{"id":"e","time":5,"x":0.4}{"id":"d","time":4,"x":0.2}`, "merged [d e] 5"},
		{`{"id":"f","x":90}{"id":"g","x":90}`, "born [f g] 5"},
		{`{"id":"f","op":"delete"}{"id":"g","op":"delete"}`, "gone [f g] 5"},
	} {
		events := s.publish(step[0]).Events
		if len(events) != 1 || fmt.Sprint(events[0].Type, " ", events[0].Rows, " ", *events[0].Time) != step[1] {
			t.Errorf("events %s, want %s", asJSON(events), step[1])
		}
	}
}
