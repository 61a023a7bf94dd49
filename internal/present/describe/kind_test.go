package describe

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/fusestream/fusestream/internal/present/text"
	"github.com/fusestream/fusestream/models"
)

func summaryOf(t *testing.T, m *models.Model) string {
	var out strings.Builder
	table := text.NewTable(&out)
	Summary(table, m)
	if err := table.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func csvOf(t *testing.T, m *models.Model) string {
	var out strings.Builder
	table := text.NewCSV(&out, false)
	CSV(table, m)
	if err := table.Flush(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEachKind(t *testing.T) {
	const grouped = `"clusters":[{"id":1,"size":1,"center":[2]}],"rows":[{"id":"0,0","cluster":1,"x":[2]}]`
	const plain = `"knots":3,"rows":[{"id":"0,0","x":[2]}]`
	readings := &models.Readings{Columns: []string{"y"}, IDs: []string{"0,0"}, Values: []float64{1}}
	for _, c := range []struct{ model, contents, parts, summary, csv, scene string }{
		{`"task":"cluster",` + grouped, "1 row in 1 cluster", "clusters", "set --clusters", "id,cluster,y", "points"},
		{`"task":"cluster","frame":{"rows":1,"cols":1},` + grouped, "1 row in 1 cluster", "clusters", "CLUSTER", "id,cluster,y", "frame"},
		{`"task":"regress","target":"z","terms":["y"],` + grouped, "1 row in 1 cluster", "clusters", "predict z", "id,cluster,y", "points"},
		{`"task":"trend",` + grouped, "1 row in 1 cluster", "clusters", "smoother trend", "id,cluster,y", "points"},
		{`"task":"trend",` + plain, "1 row with 3 knots", "knots", "LOWEST", "id,y", "points"},
		{`"task":"trend","knots":1,"rows":[{"id":"0,0","time":1,"x":[2],"knot":[4]}]`, "1 reading in 1 series with 1 knot", "knots", "+4", "time,y,y_knot", "trend"},
		{`"task":"lasso","row_count":9,"coefficients":[2]`, "1 of 1 coefficient in use, from 9 rows", "nonzero", "--l1", "column,coefficient", "bars"},
		{`"task":"newer",` + plain, "1 row", "rows", "y       2       2", "id,y", "points"},
	} {
		m := new(models.Model)
		if err := json.Unmarshal([]byte(`{"columns":["y"],"choice":{},`+c.model+"}"), m); err != nil {
			t.Fatal(err)
		}
		if parts, _ := Parts(m); parts != c.parts || CountsOf(m).Contents() != c.contents {
			t.Errorf("%s: counts %s, and holds %s", c.model, parts, CountsOf(m).Contents())
		}
		if summary, csv := summaryOf(t, m), csvOf(t, m); !strings.Contains(summary, c.summary) || !strings.HasPrefix(csv, c.csv+"\n") {
			t.Errorf("%s:\n%s\n%s", c.model, summary, csv)
		}
		if drawn, err := json.Marshal(Scene(m, readings)); err != nil || !strings.HasPrefix(string(drawn), `{"`+c.scene) {
			t.Errorf("%s: scene %s, %v", c.model, drawn, err)
		}
	}
}
