// Package scene lays a model over its readings, as something to draw. The live
// page and the plots both draw from it.
package scene

import (
	"math"

	"github.com/fusestream/fusestream/models"
)

// A Scene has one of its parts set, or none if there is nothing to show.
type Scene struct {
	Points *Points `json:"points,omitempty"`
	Frame  *Frame  `json:"frame,omitempty"`
	Shapes *Shapes `json:"shapes,omitempty"`
	Trend  *Trend  `json:"trend,omitempty"`
	Bars   *Bars   `json:"bars,omitempty"`
}

// Bars are the coefficients of a lasso.
type Bars struct {
	Names  []string     `json:"names"`
	Values models.Cells `json:"values"`
}

// OfCoefficients returns a bar for each of a model's coefficients.
func OfCoefficients(m *models.Model) *Scene {
	if len(m.Coefficients) == 0 {
		return &Scene{}
	}
	return &Scene{Bars: &Bars{Names: m.Columns, Values: m.Coefficients}}
}

// A joined row is the model's answer with the readings behind it.
type joined struct {
	*models.Row
	values []float64
}

// join leaves out a row that either lacks, since readings may be newer than the model.
func join(m *models.Model, r *models.Readings) []joined {
	if r == nil || len(r.Columns) < len(m.Columns) || len(r.Values) != len(r.IDs)*len(r.Columns) {
		return nil
	}
	index := make(map[string]int, len(r.IDs))
	for i, id := range r.IDs {
		index[id] = i
	}
	rows := make([]joined, 0, len(m.Rows))
	for k := range m.Rows {
		if i, ok := index[m.Rows[k].ID]; ok {
			rows = append(rows, joined{&m.Rows[k], r.Row(i)})
		}
	}
	return rows
}

// group returns a row's cluster id, negated for an outlier, or 0 for none.
func group(row *models.Row) int {
	if row.Outlier {
		return -row.Cluster
	}
	return row.Cluster
}

// roundToRange rounds values to about a hundred-thousandth of their range, which no
// picture can tell, so that they are short in JSON.
func roundToRange(values []float64) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if per := math.Pow(10, 5-math.Floor(math.Log10(high-low))); per >= 1 && per < 1e22 {
		for k, v := range values {
			values[k] = math.Round(v*per) / per
		}
	}
}
