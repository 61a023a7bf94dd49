// Package engine is the contract between a dataset and a task, and what the
// tasks' engines share. Each engine is a package below this one, and package
// tasks says which of them serves a spec.
package engine

import (
	"context"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/models"
)

// A Kind is what a dataset knows of an engine before it makes one.
type Kind struct {
	// New makes an engine, or refuses a spec that it cannot serve. It is also called
	// on a table with no rows, to check a spec, so it must be cheap.
	New func(Problem) (Engine, error)
	// Layout says what a row is. Nil means one for each id.
	Layout rows.Layout
	// CheckSpec, if set, refuses a spec before a frame is taken under it.
	CheckSpec func(spec models.Spec) error
	// CheckFeatures, if set, refuses feature columns that do not suit a spec.
	CheckFeatures func(spec models.Spec, features []string) error
	// Compared, if set, returns the sets of columns that are weighed against each
	// other, so that the user can be told when their units differ wildly.
	Compared func(spec models.Spec, features []string) [][]string
}

// A Problem is what an engine works on.
type Problem struct {
	Spec  models.Spec // with its defaults, the graph's too
	Links []models.Link
	Rows  *rows.Table // changes between calls, never during one
	Once  bool        // there will be no second solve
}

// An Engine is all that depends on the task. It is used by one goroutine.
type Engine interface {
	// Solve catches up with the touched rows, of which one at least is complete, and
	// solves. After an error the same slots are still touched at the next call.
	Solve(ctx context.Context, run *Run) (*Solution, error)

	// Moved tells of new values in a row of the last solution. Rows that come or go
	// are not told: they always cause a solve.
	Moved(slot int32)
	// Drift returns how far the rows have moved since the last solution.
	Drift() drift.Measure
	// Limits returns how much drift is allowed from a model with that objective.
	Limits(objective float64) drift.Limits
	// Tighten may try, at more cost, to prove a bound under target.
	Tighten(ctx context.Context, target float64)

	// Configure takes on a spec that differs in nothing that shapes the rows or the graph.
	Configure(spec models.Spec) error
	// Adopt takes on the values that another engine chose from the data.
	Adopt(head *models.Head)

	// Encode writes all that the engine needs to go on after a restart.
	Encode(out *codec.Encoder)
	// Decode reads that into a new engine. With current set, the last solution must
	// be the published model, and Moved follows for each row that differs from it.
	Decode(in *codec.Decoder, current bool)
}

// A Predictor is an engine that can apply a model to rows that are not in it.
type Predictor interface {
	// Predict returns the function that answers for a row with the table's columns.
	// Unless current is set, the engine is new and did not solve the model.
	Predict(ctx context.Context, model Published, current bool) (func(values []float64) (models.Row, error), error)
}

// A Follower is an engine whose next model depends on its past solves, and not on the
// rows alone. After a restart it is taken through the updates that were published since
// its checkpoint, so that it goes on as if it had never stopped.
type Follower interface {
	// Follow does to the engine what the solve that gave u did. The rows are as they were
	// then, and before is the model that u changed. Afterwards the engine must measure the
	// drift from u's model, as from a solution of its own. After an error it is given the
	// model's values through Adopt, and must solve.
	Follow(ctx context.Context, u *models.Update, before Published) error
}

// Published is the model that subscribers have.
type Published interface {
	Head() *models.Head
	Lists(slot int32) bool
	Row(slot int32, t *rows.Table) models.Row
	Cluster(id int) models.Cluster
	Findings() *Findings
}

// A Bounded engine knows, once it has solved, the least λ that leaves the plainest model.
type Bounded interface {
	LambdaMax(ctx context.Context) (float64, error)
}

// A Hierarchical engine can tell how its clusters merge as λ grows.
type Hierarchical interface {
	Tree(ctx context.Context) (*models.Tree, error)
}
