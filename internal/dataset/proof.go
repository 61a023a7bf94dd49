package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/input/delta"
	"github.com/fusestream/fusestream/models"
)

// ErrUnsolved means that the solver does not hold the published model's flows, as
// after a restart or a change of spec. It does after the next Solve.
var ErrUnsolved = errors.New("there is no proof until the next solve")

// CheckProvable refuses a spec whose models have no proof.
func CheckProvable(spec models.Spec) error {
	spec = spec.WithDefaults()
	switch {
	case spec.Task != models.TaskCluster:
		return models.Invalidf("only a clustering has a proof to hand over, and the task is %s", spec.Task)
	case spec.Beta > 0:
		return models.Invalidf("a proof is of the problem without a dead band: leave out beta")
	}
	return nil
}

// Proof returns the published model and its proof, whose rows are those of the last
// solve, whatever has changed since.
func (d *Dataset) Proof() (*models.Model, *models.Proof, error) {
	if err := CheckProvable(d.spec); err != nil {
		return nil, nil, err
	}
	m := d.Model()
	if m == nil || d.owed != "" || solvedRows(m) && !d.tracking() {
		return nil, nil, ErrUnsolved
	}
	p, err := d.prove(m)
	if err != nil {
		return nil, nil, err
	}
	return m, p, nil
}

// ProveBatch is SolveBatch with the model's proof.
func ProveBatch(ctx context.Context, spec models.Spec, links []models.Link, b *delta.Batch) (*models.Model, *models.Proof, error) {
	if err := CheckProvable(spec); err != nil {
		return nil, nil, err
	}
	d, err := solveFile(ctx, spec, links, b)
	if err != nil {
		return nil, nil, err
	}
	m := d.fileModel()
	p, err := d.prove(m)
	if err != nil {
		return nil, nil, err
	}
	return m, p, nil
}

// solvedRows reports whether a model is of any rows. One with small updates does not list them.
func solvedRows(m *models.Model) bool { return len(m.Rows) > 0 || m.Layer != nil }

// prove takes the engine's proof, if it is that of m.
func (d *Dataset) prove(m *models.Model) (*models.Proof, error) {
	p := &models.Proof{Lambda: m.Lambda, Norm: d.resolved().Norm, Edges: [][3]float64{}, Flows: [][]float64{}}
	if solvedRows(m) {
		prover, ok := d.engine.(engine.Prover)
		if !ok {
			return nil, models.Invalidf("this kind of model has no proof to hand over")
		}
		p = prover.Proof()
	}
	p.Format, p.Dataset, p.Version, p.Certificate, p.Scale = m.Format, m.Dataset, m.Version, m.Certificate, m.Scale
	objective, dual, err := p.Check()
	if err != nil {
		return nil, fmt.Errorf("%w: %s", ErrUnsolved, err.Error())
	}
	// The solver keeps its sums through many edits, and in another order.
	const rounding = 1e-7
	c := m.Certificate
	if math.Abs(objective-c.Objective) > rounding*c.Objective || dual < c.Dual-rounding*c.Objective {
		return nil, fmt.Errorf("%w: the solver's state gives %g to %g, and the certificate %g to %g", ErrUnsolved, dual, objective, c.Dual, c.Objective)
	}
	if m.HasRows() && !arrange(p, m.Rows) {
		return nil, fmt.Errorf("%w: the solver's rows are not the model's", ErrUnsolved)
	}
	return p, nil
}

// arrange puts a proof's rows in the order of a model's, and reports whether they are the same.
func arrange(p *models.Proof, rows []models.Row) bool {
	if len(rows) != len(p.IDs) {
		return false
	}
	from := make(map[string]int, len(p.IDs))
	for i, id := range p.IDs {
		from[id] = i
	}
	to := make([]float64, len(rows))
	ids, a, x := make([]string, len(rows)), make([][]float64, len(rows)), make([][]float64, len(rows))
	for i, row := range rows {
		old, ok := from[row.ID]
		if !ok {
			return false
		}
		to[old], ids[i], a[i], x[i] = float64(i), row.ID, p.A[old], p.X[old]
	}
	p.IDs, p.A, p.X = ids, a, x
	for e, edge := range p.Edges {
		p.Edges[e] = [3]float64{to[int(edge[0])], to[int(edge[1])], edge[2]}
	}
	return true
}
