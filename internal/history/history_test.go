package history

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

var received = time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)

// ask answers a query as a client would read it.
func ask(t *testing.T, h *History, q client.EventQuery) (past client.History) {
	t.Helper()
	reply, err := h.Query(q, received.Add(4*time.Hour))
	if err != nil {
		t.Fatal(err)
	}
	data, err := json.Marshal(reply)
	if err := errors.Join(err, json.Unmarshal(data, &past)); err != nil {
		t.Fatal(err)
	}
	return past
}

func TestSince(t *testing.T) {
	day := float64(time.Date(2014, 1, 20, 0, 0, 0, 0, time.UTC).Unix())
	clocks := map[string]func(hour float64) models.Head{
		"dated":    func(hour float64) models.Head { return models.Head{Time: new(day + 3600*hour), Dated: true} },
		"numbered": func(hour float64) models.Head { return models.Head{Time: new(hour - 2)} },
		"timeless": func(float64) models.Head { return models.Head{} },
	}
	for _, c := range []struct {
		clock string
		since models.Span
		want  int // of three events, an hour apart
	}{
		{"dated", "", 3}, {"dated", "2014-01-20 02:00", 2}, {"dated", "2014-01-20T04:00:00+01:00", 1}, {"dated", "90m", 2},
		{"dated", "2014-01-21", 0}, {"dated", "1390186800", 1}, {"dated", "3d", 3}, {"dated", "14:00", -1}, {"dated", "-1h", -1},
		{"numbered", "0", 2}, {"numbered", "-1", 3}, {"numbered", "1h", 1}, {"numbered", "2026-06-01T02:00:00Z", 2},
		{"timeless", "2h", 2}, {"timeless", "2026-06-01T03:00:00Z", 1}, {"timeless", "yesterday", -1},
	} {
		var h History
		for hour := 1; hour <= 3; hour++ {
			u := &models.Update{Head: clocks[c.clock](float64(hour)), Events: []models.Event{{Type: models.EventGone}}}
			u.Version = uint64(hour)
			h.Receive(received.Add(time.Duration(hour) * time.Hour))
			h.Note(u)
		}
		q := client.EventQuery{Since: c.since}
		if c.want < 0 {
			if _, err := h.Query(q, received); !errors.Is(err, models.ErrInvalid) {
				t.Errorf("%s, since %q: %v", c.clock, c.since, err)
			}
		} else if got := ask(t, &h, q).Events; len(got) != c.want {
			t.Errorf("%s, since %q: %d events, want %d", c.clock, c.since, len(got), c.want)
		}
	}
}

func TestAFloodKeepsTheRareEvents(t *testing.T) {
	for name, row := range map[string]string{"many": "a", "long": strings.Repeat("a", 1000)} {
		var h History
		head := models.Head{Task: models.TaskCluster, Version: 1}
		h.Note(&models.Update{Head: head, Events: []models.Event{{Type: models.EventSilent, Row: "rare"}}})
		flood := &models.Update{Head: head, Events: slices.Repeat([]models.Event{{Type: models.EventMoved, Row: row}}, 50)}
		for i := range 100 {
			flood.Rows = append(flood.Rows, models.Row{ID: strconv.Itoa(i), Cluster: 1})
		}
		for range 250 {
			flood.Version++
			h.Note(flood)
		}
		var saved bytes.Buffer
		if err := h.Encode(&saved); err != nil {
			t.Fatal(err)
		}
		restored, err := Decode(&saved)
		if err != nil {
			t.Fatal(err)
		}
		past := ask(t, restored, client.EventQuery{Placements: true})
		n := len(past.Events)
		if past.Events[0].Row != "rare" || past.Events[n-1].Version != 251 || n > maxEvents || restored.bytes > maxEventBytes || n+int(past.Dropped) != 12501 {
			t.Errorf("%s: %d events of %d bytes from %+v, and %d dropped", name, n, restored.bytes, past.Events[0], past.Dropped)
		}
		if len(past.Placements) != maxPlaced/100 || len(ask(t, restored, client.EventQuery{After: 250}).Events) != 50 {
			t.Errorf("%s: %d placements", name, len(past.Placements))
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(`{"format":1,"dated":true,"placements":[{"rows":{"a":1}}]}`+"\n"+`{"type":"gone","dated":true,"version":1}`), "3d")
	f.Fuzz(func(t *testing.T, data []byte, since string) {
		h, err := Decode(bytes.NewReader(data))
		if err != nil {
			return
		}
		if _, err := h.Query(client.EventQuery{Since: models.Span(since), Placements: true}, received); err != nil && !errors.Is(err, models.ErrInvalid) {
			t.Fatal(err)
		}
	})
}

func TestAFleetIsSampledByItsOwnTime(t *testing.T) {
	for sensors, want := range map[int]int{10: maxSamples, 5000: 10, maxSampledCells: 0} {
		var h History
		r := &models.Readings{Columns: []string{"x"}, IDs: make([]string, sensors), Values: make([]float64, sensors)}
		h.SampleFrom(func() *models.Readings { return r })
		for step := range 999 {
			h.Note(&models.Update{Head: models.Head{Task: models.TaskCluster, Version: uint64(step + 1), Time: new(float64(step)), HalfLife: 2 * samplesPerHalfLife}})
		}
		got := ask(t, &h, client.EventQuery{Samples: true}).Samples
		if len(got) != want || want > 0 && *got[0].Time != float64(1000-2*want) {
			t.Errorf("%d sensors: %d samples, want %d", sensors, len(got), want)
		}
	}
}
