package fleet

import (
	"context"
	"slices"
	"strconv"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// isCustom says that a spec shapes the problem in a way that the fleet's own graph cannot.
func isCustom(s models.Spec) bool {
	return s.Clusters > 0 || s.Graph != models.GraphKNN || s.Weights != models.WeightsLocal ||
		len(s.Position) > 0 || !*s.Relink || s.Beta > 0
}

// A custom solves the fleet's features as any table would be, by the engine of plain
// clustering. It keeps a table of its own for that, which no checkpoint holds.
type custom struct {
	fleet    *rows.Table
	position []int // the fleet's columns that follow the features
	table    *rows.Store
	engine   engine.Engine
	solution *engine.Solution
	slots    []int32 // the table's, by the fleet's
}

func newCustom(p engine.Problem, terms []string) (_ *custom, err error) {
	c := &custom{fleet: p.Rows, table: rows.NewStore()}
	for _, name := range p.Spec.Position {
		c.position = append(c.position, slices.Index(p.Rows.Columns(), name))
	}
	// Numbers for names, since a position may have the name of a feature.
	names := make([]string, len(terms)+len(c.position))
	for k := range names {
		names[k] = strconv.Itoa(k)
	}
	p.Spec.Position = names[len(terms):]
	p.Spec.Scale, p.Spec.HalfLife, p.Rows = models.ScaleNone, "", &c.table.Table
	p.Spec = p.Spec.WithDefaults()
	c.table.SetColumns(names[:len(terms)], p.Spec.Position)
	c.engine, err = cluster.Kind(p.Spec).New(p)
	return c, err
}

// solve returns the solution for the fleet's features, in their units and by the fleet's slots.
func (c *custom) solve(ctx context.Context, run *engine.Run, features func(slot int32) []float64) (*engine.Solution, error) {
	b := &delta.Batch{Columns: c.table.Columns()}
	for slot := range c.table.Live {
		if theirs, ok := c.fleet.Find(c.table.ID(slot)); !ok || !c.fleet.Complete(theirs) {
			b.IDs, b.Ops = append(b.IDs, c.table.ID(slot)), append(b.Ops, delta.Delete)
			b.Values = append(b.Values, c.table.Row(slot)...)
		}
	}
	for slot := range c.fleet.Live {
		b.IDs, b.Ops = append(b.IDs, c.fleet.ID(slot)), append(b.Ops, delta.Set)
		b.Values = append(b.Values, features(slot)...)
		for _, column := range c.position {
			b.Values = append(b.Values, c.fleet.Row(slot)[column])
		}
	}
	b.Len = len(b.IDs)
	c.table.Apply(rows.Keyed{}, b, nil)
	c.table.Hold()

	published := run.Published
	run.Published = unpublished{} // the fleet's model has other slots
	sol, err := c.engine.Solve(ctx, run)
	run.Published = published
	if err != nil {
		return nil, err
	}
	c.table.Settle()
	c.solution, c.slots = sol, make([]int32, c.fleet.Slots())
	for slot := range c.fleet.Live {
		c.slots[slot], _ = c.table.Find(c.fleet.ID(slot))
	}
	return &engine.Solution{Head: sol.Head, Partition: c, Outlier: sol.Outlier}, nil
}

func (c *custom) Label(slot int32) int32 { return c.solution.Label(c.slots[slot]) }

func (c *custom) Size(label int32) int { return c.solution.Size(label) }

func (c *custom) Center(dst []float64, label int32) []float64 { return c.solution.Center(dst, label) }

func (c *custom) X(dst []float64, slot int32) []float64 { return c.solution.X(dst, c.slots[slot]) }

func (c *custom) Fused() bool { return c.solution.Fused() }

func (c *custom) proof() *models.Proof { return c.engine.(engine.Prover).Proof() }

// unpublished is the model before the first.
type unpublished struct{ engine.Published }

func (unpublished) Head() *models.Head { return new(models.Head) }

func (unpublished) Lists(int32) bool { return false }
