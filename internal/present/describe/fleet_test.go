package describe

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func TestSentencesNameTheRows(t *testing.T) {
	const fleet, table = `"half_life":259200,"dated":true`, `"dated":true`
	for _, c := range [][3]string{
		{fleet, `"type":"split","cluster":5,"from":[2],"size":1,"rows":["pump-7"],"apart":[{"column":"temp","level":3.14}]`,
			"pump-7 left group 2 at 14:00 UTC: its temp is 3.1 above theirs. It is alone in group 5."},
		{fleet, `"type":"split","cluster":5,"from":[2],"size":2,"rows":["a","b"],"apart":[{"column":"rpm","level":-1234.5},{"column":"temp","variation":2.5}]`,
			"a and b left group 2 at 14:00 UTC to form group 5: their rpm is 1235 below the rest's, and their temp varies 2.5 times as much."},
		{fleet, `"type":"moved","cluster":3,"from":[2],"row":"a\u001b","apart":[{"column":"temp","variation":0.05},{"column":"temp","level":-2}]`,
			`a\x1b left group 2 for group 3 at 14:00 UTC: its temp varies only 5% as much as group 2's, and is 2 lower.`},
		{fleet, `"type":"merged","cluster":2,"from":[5,6],"size":9,"rows":["a","b","c","d","e","f","g"]`,
			"a, b, c, d, e and 2 more joined group 2 at 14:00 UTC, from groups 5 and 6."},
		{fleet, `"type":"silent","cluster":2,"row":"a"`, "a has fallen silent, and left group 2 at 14:00 UTC."},
		{fleet, `"type":"back","cluster":2,"row":"a"`, "a reports again, and joined group 2 at 14:00 UTC."},
		{table, `"type":"silent","cluster":2,"row":"a"`, "Row a has fallen silent, and left the model at 14:00 UTC."},
		{table, `"type":"born","cluster":2,"size":2,"rows":["a","b"]`, "Cluster 2 was born with 2 rows. That is a and b."},
	} {
		var u models.Update
		if err := json.Unmarshal([]byte(`{"task":"cluster",`+c[0]+`,"events":[{"time":1390226400,`+c[1]+`}]}`), &u); err != nil {
			t.Fatal(err)
		}
		var n Narrator
		n.Tell(&models.Update{Head: u.Head})
		if u.Events[0].Type == models.EventSilent {
			u.Removed = []string{"a"}
		}
		for _, told := range [][]Sentence{n.Tell(&u).Sentences, new(Chronicle).Tell(&u)} {
			if len(told) != 1 || told[0].Text != c[2] {
				t.Errorf("want only %q, got %v", c[2], told)
			}
		}
	}
}

func TestAFleetsCSVIsInTheUsersUnits(t *testing.T) {
	m := &models.Model{
		Head:     models.Head{Task: models.TaskCluster, HalfLife: 1, Columns: []string{"temp", "wind"}},
		Clusters: []models.Cluster{{ID: 4, Size: 2, Mean: []float64{61.3, 5}}},
		Rows:     []models.Row{{ID: "a", Cluster: 4}, {ID: "b", Cluster: 4, Reading: &models.Reading{Missing: []string{"wind"}}}},
	}
	var out strings.Builder
	table := text.NewCSV(&out, false)
	CSV(table, m)
	if err := table.Flush(); err != nil || out.String() != "id,cluster,temp,wind,missing\na,4,61.3,5,\nb,4,61.3,,wind\n" {
		t.Errorf("got %q, %v", &out, err)
	}
}

func TestSummariesShowMeans(t *testing.T) {
	const contents = `"task":"cluster","columns":["temp","wind"],"clusters":[
		{"id":1,"size":1,"center":[59.2,0],"mean":[61.3,4],"apart":[{"column":"temp","level":16}]},{"id":2,"size":1,"center":[47,0],"mean":[45.1,5]}],
		"rows":[{"id":"a","cluster":1},{"id":"b","cluster":2,"missing":["wind"]}]}`
	for head, wanted := range map[string][]string{
		`{`: {"2 rows in 2 clusters", "1 1 61.3 4 a"},
		`{"half_life":259200,"dated":true,`: {
			"2 sensors in 2 groups", "1 1 61.3 4 a", "2 1 45.1 - b", "half-life of 3 days",
			"Group 1: its temp is 16 above the fleet's.", "Group 2: it is typical", "Without wind: b.",
		},
	} {
		var m models.Model
		if err := json.Unmarshal([]byte(head+contents), &m); err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		table := text.NewTable(&out)
		Summary(table, &m)
		if err := table.Flush(); err != nil {
			t.Fatal(err)
		}
		for _, want := range wanted {
			if !strings.Contains(strings.Join(strings.Fields(out.String()), " "), want) {
				t.Errorf("no %q in:\n%s", want, &out)
			}
		}
	}
}
