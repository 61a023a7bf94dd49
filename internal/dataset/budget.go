package dataset

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// A Budget is the memory that a dataset may take.
type Budget interface {
	// Total returns the most bytes that it could ever give.
	Total() int64
	// Grow sets that many bytes aside for the dataset, or says why it cannot.
	Grow(bytes int64) error
}

// SetBudget makes the dataset refuse a delta or a spec that would take it past b.
// Nil is no budget, as a replay needs: what was once accepted must be so again.
func (d *Dataset) SetBudget(b Budget) { d.budget = b }

// A solve keeps some vectors as long as a row for each row and for each edge, beside
// their ids and indices. These counts cover the peak of a default clustering, which
// chooses λ, when the collector is held to a limit.
const (
	vectorsPerRow  = 12
	vectorsPerEdge = 5
	bytesPerRow    = 250
	// Rows are often each other's neighbours, so k neighbours make about 0.7 k edges.
	edgesPerNeighbour = 0.7
	// A regression keeps square matrices: one set for each row, or one for all.
	matricesPerModel = 3
	// bytesPerDecodedCell allows for the copies that a batch makes as it grows.
	bytesPerDecodedCell = 64
)

// Footprint estimates the bytes that the dataset needs while it is solved.
func (d *Dataset) Footprint() int64 {
	return d.footprint(d.rows.Counts().Present(), len(d.rows.Columns()))
}

func (d *Dataset) footprint(rowCount, columns int) int64 {
	spec, n, p := d.resolved(), float64(rowCount), float64(columns)
	var edges, matrices float64
	switch spec.Graph {
	case models.GraphKNN:
		edges = edgesPerNeighbour * n * min(float64(spec.K), n)
	case models.GraphGrid:
		edges = 2 * n
	case models.GraphChain:
		edges = n
	case models.GraphEdges:
		edges = float64(len(d.links))
	}
	switch spec.Task {
	case models.TaskRegress:
		matrices = matricesPerModel * n
	case models.TaskLasso:
		edges, matrices = 0, matricesPerModel
	}
	return int64(bytesPerRow*n + 8*p*(vectorsPerRow*n+vectorsPerEdge*edges+matrices*p))
}

// affordableCells returns the most that one message may hold while it is decoded.
func (d *Dataset) affordableCells() int {
	if d.budget == nil {
		return delta.MaxCells
	}
	return int(min(delta.MaxCells, d.budget.Total()/bytesPerDecodedCell))
}

// afford sets aside the memory for a shape.
func (d *Dataset) afford(rowCount, columns int) error {
	if d.budget == nil {
		return nil
	}
	if err := d.budget.Grow(d.footprint(rowCount, columns)); err != nil {
		return fmt.Errorf("the dataset would have %d rows of %d columns: %w", rowCount, columns, err)
	}
	return nil
}

// affordGrowth is afford for a batch. One that adds no row always passes.
func (d *Dataset) affordGrowth(b *delta.Batch, layout rows.Layout, features int) error {
	present, columns := d.rows.Counts().Present(), max(features, len(d.rows.Columns()))
	if d.afford(present+b.Len, columns) == nil { // which spares counting the new rows
		return nil
	}
	growth := layout.Growth(d.rows, b)
	if growth == 0 {
		return nil
	}
	return d.afford(present+growth, columns)
}
