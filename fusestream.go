// Package fusestream clusters a table, or fits a model to it, in your own
// process: it needs no server, and does not import NATS.
//
// Get a [Table] from [ReadFile], [Read] or [NewTable]. [Solve] it once, or trace
// its [Path] over many values of λ, the penalty that sets how simple a model is.
// A [Dataset] keeps a model right while the rows change, and predicts new rows.
//
// A [models.Spec] names the task: cluster, regress, trend or lasso. Its zero value
// clusters every numeric column, and chooses λ from the data. A solve that reaches
// the spec's time_limit or max_iterations is no error: the model's certificate
// says so, and how far it got. A context that ends is an error, the context's own.
package fusestream

import (
	"context"
	"errors"
	"iter"

	"github.com/fusestream/fusestream/internal/dataset"
	"github.com/fusestream/fusestream/models"
)

// Errors to match with errors.Is.
var (
	// ErrInvalid matches every error caused by a bad table, spec or edge.
	ErrInvalid = models.ErrInvalid
	// ErrFormat means that a saved dataset needs another version of this package.
	ErrFormat = dataset.ErrFormat
)

var (
	errNoTable = models.Invalidf("there is no table: get one from ReadFile, Read or NewTable")
	errStopped = errors.New("the caller left the loop")
)

// A Problem is a table, and what to fit to it.
type Problem struct {
	Table *Table
	Spec  models.Spec
	// Edges join the rows, by id. By default Spec.Graph says how they are joined.
	Edges []models.Link
}

// Solve returns the problem's model, whose rows are in the table's order.
func Solve(ctx context.Context, p Problem) (*models.Model, error) {
	if p.Table == nil {
		return nil, errNoTable
	}
	return dataset.SolveBatch(ctx, p.Spec, p.Edges, &p.Table.batch)
}

// Path yields the model at each λ in turn, and ends at the first error. Each solve
// starts from the last, so rising order is the fastest, and a cluster keeps its id.
//
// By default λ doubles: from a clustering's first merges to its last, or else
// around the spec's λ or the chosen one.
func Path(ctx context.Context, p Problem, lambdas ...float64) iter.Seq2[*models.Model, error] {
	return func(yield func(*models.Model, error) bool) {
		if p.Table == nil {
			yield(nil, errNoTable)
			return
		}
		err := dataset.SolvePath(ctx, p.Spec, p.Edges, &p.Table.batch, lambdas, func(m *models.Model) error {
			if !yield(m, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
}

// MergeTree tells how the rows of a clustering merge as λ grows.
func MergeTree(ctx context.Context, p Problem) (*models.Tree, error) {
	if p.Table == nil {
		return nil, errNoTable
	}
	return dataset.MergeTree(ctx, p.Spec, p.Edges, &p.Table.batch)
}

// Readings returns the rows that Solve fits: each id's latest values, without the
// rows that lack one.
func (p Problem) Readings() (*models.Readings, error) {
	if p.Table == nil {
		return nil, errNoTable
	}
	return dataset.FileReadings(p.Spec, p.Edges, &p.Table.batch)
}
