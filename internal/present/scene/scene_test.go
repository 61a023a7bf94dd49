package scene

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/fusestream/fusestream/models"
)

func TestScenes(t *testing.T) {
	nan := math.NaN()
	bars := func(m *models.Model, _ *models.Readings) *Scene { return OfCoefficients(m) }
	for want, c := range map[string]struct {
		model    string
		readings models.Readings
		of       func(*models.Model, *models.Readings) *Scene
	}{
		`{"points":{"x_label":"lon","y_label":"lat","ids":["a","b"],"x":[3,5],"y":[50,52],"cluster":[1,-2],"centres":[{"id":1,"size":1,"x":3,"y":50}]}}`: {
			`{"columns":["t"],"clusters":[{"id":1,"size":1},{"id":2,"size":1,"outlier":true}],
			  "rows":[{"id":"a","cluster":1},{"id":"b","cluster":2,"outlier":true},{"id":"deleted","cluster":1}]}`,
			models.Readings{Columns: []string{"t", "lat", "lon"}, Position: []string{"lat", "lon"}, IDs: []string{"b", "a"}, Values: []float64{9, 52, 5, 8, 50, 3}},
			OfPoints,
		},
		`{"trend":{"dated":false,"lines":[{"name":"s y","time":[1,2],"reading":[null,4],"fit":[3,4],"knots":[1],"changes":[{"time":2,"label":"slope +1.5"}]}],"more":0}}`: {
			`{"columns":["y"],"changes":[{"series":"s","column":"y","time":2,"kind":"slope","size":1.5},{"series":"t","column":"y"}],
			  "rows":[{"id":"s@2","series":"s","time":2,"x":[4],"knot":[1]},{"id":"s@1","series":"s","time":1,"x":[3]}]}`,
			models.Readings{Columns: []string{"y"}, IDs: []string{"s@1", "s@2"}, Values: []float64{nan, 4}},
			OfSeries,
		},
		`{"frame":{"rows":1,"cols":2,"picture":"AAAA////","fit":"AAAAgICA","cluster":[0,7]}}`: {
			`{"columns":["gray"],"frame":{"rows":1,"cols":2},"rows":[{"id":"0,1","cluster":7,"x":[0.5]}]}`,
			models.Readings{Columns: []string{"gray"}, IDs: []string{"0,1"}, Values: []float64{1}},
			OfFrame,
		},
		`{"bars":{"names":["a"],"values":[2]}}`: {model: `{"columns":["a"],"coefficients":[2]}`, of: bars},
		`{}`:                                    {model: `{"columns":["a"]}`, of: OfPoints},
	} {
		var m models.Model
		if err := json.Unmarshal([]byte(c.model), &m); err != nil {
			t.Fatal(err)
		}
		if got, err := json.Marshal(c.of(&m, &c.readings)); err != nil || string(got) != want {
			t.Errorf("got %s, %v\nwant %s", got, err, want)
		}
	}
}

func TestPrincipalComponentsKeepDistancesAlongALine(t *testing.T) {
	m := &models.Model{Head: models.Head{Columns: []string{"a", "b", "c"}}}
	r := &models.Readings{Columns: m.Columns}
	for i, id := range []string{"p", "q", "r"} {
		m.Rows = append(m.Rows, models.Row{ID: id, X: []float64{0}})
		r.IDs, r.Values = append(r.IDs, id), append(r.Values, 1e8+float64(i), 2*float64(i), 2*float64(i))
	}
	p := OfPoints(m, r).Points
	for i, want := range []float64{-3, 0, 3} {
		if math.Abs(p.X[i]-want) > 1e-4 || math.Abs(p.Y[i]) > 1e-4 {
			t.Errorf("row %d lies at %g, %g", i, p.X[i], p.Y[i])
		}
	}
}
