package page

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/client"
	"github.com/fusestream/fusestream/models"
)

// strayed is a fleet in which c left group 1, by way of group 2, and d fell silent.
func strayed() (*models.Model, client.History) {
	m := &models.Model{
		Head:     models.Head{Task: models.TaskCluster, Version: 3, Time: new(30.0), HalfLife: 5, Columns: []string{"temp"}},
		Clusters: []models.Cluster{{ID: 1, Size: 2}, {ID: 3, Size: 1, Apart: []models.Difference{{Column: "temp", Level: 7}}}},
		Rows:     []models.Row{{ID: "a", Cluster: 1}, {ID: "b", Cluster: 1}, {ID: "c", Cluster: 3}},
	}
	sample := func(at float64, ids []string, values ...float64) client.Sample {
		return client.Sample{Time: &at, Readings: &models.Readings{Columns: m.Columns, IDs: ids, Values: values}}
	}
	return m, client.History{
		Placements: []client.Placement{
			{Version: 1, Time: new(10.0), Rows: map[string]int{"b": 1, "c": 1, "d": 1}},
			{Version: 2, Time: new(20.0), Rows: map[string]int{"b": 1, "c": 2, "d": 0}},
			{Version: 3, Time: new(25.0), Rows: map[string]int{"c": 3}},
			{Version: 4, Time: new(40.0), Rows: map[string]int{"a": 3}},
		},
		Samples: []client.Sample{sample(10, []string{"a", "b"}, 1, 3), sample(20, []string{"c", "b", "a"}, 9, 4, 2)},
	}
}

func contains(t *testing.T, v any, wanted ...string) {
	t.Helper()
	got, err := json.Marshal(v)
	for _, want := range wanted {
		if err != nil || !strings.Contains(string(got), want) {
			t.Errorf("no %s in %s (%v)", want, got, err)
		}
	}
}

func TestTimeline(t *testing.T) {
	m, past := strayed()
	colours := map[int]string{1: "#000001", 3: "#000003"}
	contains(t, newTimeline(m, past.Placements, colours), `"from":10,"to":30`, `"3":"#000003"`, `"2":"#`,
		`{"id":"d","stays":[{"from":10,"cluster":1},{"from":20,"cluster":0}]},{"id":"a","stays":[{"from":10,"cluster":1}]},`+
			`{"id":"b","stays":[{"from":10,"cluster":1}]},{"id":"c","stays":[{"from":10,"cluster":1},{"from":20,"cluster":2},{"from":25,"cluster":3}]}`)
	for i := range 100 {
		m.Rows = append(m.Rows, models.Row{ID: strconv.Itoa(i), Cluster: 1})
	}
	contains(t, newTimeline(m, past.Placements, colours), `"more":40`, `"id":"c"`, `"id":"d"`)
}

func TestASensorAloneIsSetBesideTheGroupThatItLeft(t *testing.T) {
	m, past := strayed()
	contains(t, newSensor("c", m, past), `"beside":1`, "alone in group 3: its temp is 7 above", `"own":[null,9],"mean":[2,3],"low":[1,2],"high":[3,4]`)
	contains(t, newSensor("b", m, past), "one of 2 in group 1", `"own":[3,4],"mean":[1,2]`)
	contains(t, newSensor("nobody", m, past), `"beside":0`, "not in the model")
}
