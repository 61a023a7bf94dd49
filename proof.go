package fusestream

import (
	"context"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/models"
)

// ErrUnsolved means that a [Dataset] has no proof until its next Solve: it has had
// none, or the spec has changed, or the last one was interrupted.
var ErrUnsolved = dataset.ErrUnsolved

// Prove is [Solve] for a clustering, with the proof from which anyone can work out
// the model's certificate. Other tasks, and a spec with beta, are refused.
func Prove(ctx context.Context, p Problem) (*models.Model, *models.Proof, error) {
	if p.Table == nil {
		return nil, nil, errNoTable
	}
	return dataset.ProveBatch(ctx, p.Spec, p.Edges, &p.Table.batch)
}

// Proof returns the proof of the clustering that Model returns. Its rows are those
// of the last Solve, whatever was applied since.
func (d *Dataset) Proof() (*models.Proof, error) {
	_, proof, err := d.data.Proof()
	return proof, err
}
