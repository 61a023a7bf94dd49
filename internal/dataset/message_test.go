package dataset

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

func TestACheckpointKeepsItsRules(t *testing.T) {
	s := newStream(t, models.Spec{})
	s.send(`{"tags":{"host":"a"},"fields":{"x":1}}`)
	s.restore(s.checkpoint())
	if got := s.Status(); got.Rules != delta.CurrentRules || !strings.Contains(fmt.Sprint(got.Notes), `"tags.host" as the id`) {
		t.Errorf("status %+v", got)
	}

	s.restore(must(os.ReadFile("testdata/format1-clusters.checkpoint")))
	s.seq = s.Status().Applied
	s.restore(s.checkpoint())
	columns := slices.Clone(s.Status().Columns)
	s.send(`{"id":"new","a":1,"b":2,"y":3,"radio":{"rssi":-70}}`)
	if err := s.try(`{"id":"new","a":"1"}`); err == nil || s.Status().Rules != delta.FlatRules || !slices.Equal(s.Status().Columns, columns) {
		t.Errorf("got %v, status %+v", err, s.Status())
	}
}

func TestDeltasKeepBothHoursWhenSummerTimeEnds(t *testing.T) {
	for _, stamps := range []string{"01:00 02:00 02:00 03:00", "02:00 02:20 02:40 02:00 02:20 02:40"} {
		series := newStream(t, models.Spec{Task: models.TaskTrend, TimeZone: "Europe/Paris"})
		keyed := newStream(t, models.Spec{TimeZone: "Europe/Paris"})
		for i, stamp := range strings.Fields(stamps) {
			payload := fmt.Sprintf(`{"id":"a","time":"2026-10-25 %s","x":%d}`, stamp, i)
			series.send(payload)
			keyed.send(payload)
		}
		if got := series.Status(); got.Rows != len(strings.Fields(stamps)) || keyed.Status().Late != 0 {
			t.Errorf("%s: %d readings kept, %d late", stamps, got.Rows, keyed.Status().Late)
		}
	}
}
