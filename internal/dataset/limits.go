package dataset

import (
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// The limits on a dataset, beside delta.MaxRows and delta.MaxColumns.
const (
	maxCells = 1 << 28 // rows × columns: 2 GiB a copy
	maxEdges = 1 << 27 // given, or k × rows: both ends of each must fit an int32 index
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
	case n*min(int64(d.spec.K), n-1) > maxEdges && d.resolved().Graph == models.GraphKNN:
		// The default k is within the limit for any number of rows.
		return models.Invalidf("k is %d and the dataset would have %d rows: the limit on k × rows is %d", d.spec.K, rows, maxEdges)
	}
	return nil
}

// checkGrowth refuses a batch that would take the dataset past a limit.
func (d *Dataset) checkGrowth(b *delta.Batch, layout rows.Layout, features int) error {
	present, columns := d.rows.Counts().Present(), max(features, len(d.rows.Columns()))
	if d.checkSize(present+b.Len, columns) == nil { // which spares counting the new rows
		return nil
	}
	return d.checkSize(present+layout.Growth(d.rows, b), columns)
}
