package dataset

import (
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// The limits on a dataset, beside delta.MaxRows and delta.MaxColumns.
const (
	maxCells = 1 << 28 // rows × columns
	maxEdges = 1 << 27 // given, or k × rows
)

// checkSize refuses a shape that is past a limit.
func (d *Dataset) checkSize(rows, columns int) error {
	switch n := int64(rows); {
	case columns > delta.MaxColumns:
		return models.Invalidf("the dataset would have %d columns: the limit is %d", columns, delta.MaxColumns)
	case rows > delta.MaxRows:
		return models.Invalidf("the dataset would have %d rows: the limit is %d", rows, delta.MaxRows)
	case n*int64(columns) > maxCells:
		return models.Invalidf("the dataset would have %d rows of %d columns: the limit is %d cells", rows, columns, maxCells)
	case len(d.links) > maxEdges:
		return models.Invalidf("the graph has %d edges: the limit is %d", len(d.links), maxEdges)
	case d.graphKind() == models.GraphKNN && n*min(int64(d.spec.K), n-1) > maxEdges:
		// The default k is within the limit for any number of rows.
		return models.Invalidf("k is %d and the dataset would have %d rows: the limit on k × rows is %d", d.spec.K, rows, maxEdges)
	}
	return nil
}

// checkGrowth refuses a batch that would take the dataset past a limit. Its
// deletions make room only for later batches.
func (d *Dataset) checkGrowth(b *delta.Batch, features int) error {
	s := d.rows
	rows, columns := s.rows+s.incomplete, max(features, len(s.columns))
	if b.Grid != nil {
		return d.checkSize(b.Len, columns)
	}
	err := d.checkSize(rows+b.Len, columns)
	if err != nil && d.isSeries() {
		return d.checkSize(rows+d.seriesGrowth(b), columns)
	}
	if err == nil || b.IDs == nil {
		return err
	}
	added := map[string]bool{}
	for i, id := range b.IDs {
		slot, known := s.index[id]
		if known && s.states[slot].has(present) || b.Ops != nil && b.Ops[i] == delta.Delete {
			continue
		}
		added[id] = true
		if err := d.checkSize(rows+len(added), columns); err != nil {
			return err
		}
	}
	return nil
}
