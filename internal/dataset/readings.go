package dataset

import (
	"slices"

	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// Readings returns a copy of the complete rows.
func (d *Dataset) Readings() *models.Readings {
	s := d.rows
	r := &models.Readings{
		Format: models.Format, Seq: d.applied, Columns: slices.Clone(s.columns), Position: d.spec.Position,
		IDs: make([]string, 0, s.rows), Values: make([]float64, 0, s.rows*len(s.columns)),
	}
	for slot := range s.live {
		r.IDs, r.Values = append(r.IDs, s.ids[slot]), append(r.Values, s.row(slot)...)
	}
	return r
}

// FileReadings returns the rows that SolveBatch would solve.
func FileReadings(spec models.Spec, links []models.Link, b *delta.Batch) (*models.Readings, error) {
	d, err := loadFile(spec, links, b)
	if err != nil {
		return nil, err
	}
	return d.Readings(), nil
}
