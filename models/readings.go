package models

import (
	"encoding/json"
	"math"
	"strconv"
)

// Readings are a dataset's rows as they stand, which may be newer than its model.
type Readings struct {
	Format int `json:"format"`
	// Seq is the stream sequence of the last delta applied.
	Seq uint64 `json:"seq,omitempty"`
	// Columns lists the features, the Position columns not among them, and the target.
	Columns  []string `json:"columns"`
	Position []string `json:"position,omitempty"`
	IDs      []string `json:"ids"`
	// Values holds a row after another.
	Values Cells `json:"values"`
	// Picture is set for an image file. A dataset's has a request of its own.
	Picture *Picture `json:"picture,omitempty"`
}

// Row returns the values of the i-th row.
func (r *Readings) Row(i int) []float64 { return r.Values[i*len(r.Columns):][:len(r.Columns)] }

// Cells are numbers with gaps. A gap is NaN, and null in JSON.
type Cells []float64

// MarshalJSON writes an array.
func (c Cells) MarshalJSON() ([]byte, error) {
	out := append(make([]byte, 0, 2+10*len(c)), '[')
	for k, v := range c {
		if k > 0 {
			out = append(out, ',')
		}
		if math.IsNaN(v) || math.IsInf(v, 0) {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, v, 'g', -1, 64)
		}
	}
	return append(out, ']'), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (c *Cells) UnmarshalJSON(data []byte) error {
	var cells []*float64
	if err := json.Unmarshal(data, &cells); err != nil {
		return err
	}
	*c = make(Cells, len(cells))
	for k, v := range cells {
		(*c)[k] = math.NaN()
		if v != nil {
			(*c)[k] = *v
		}
	}
	return nil
}
