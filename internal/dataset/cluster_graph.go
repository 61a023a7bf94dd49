package dataset

import (
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// catchUp gives the solver the touched rows and the edges that change with them.
func (e *clusterEngine) catchUp(ctx context.Context) error {
	for _, slot := range e.rows.touched {
		e.feed(slot)
	}
	if err := e.builder.Flush(ctx, e.solver); err != nil {
		return err
	}
	// Measuring the spread visits every row, so it waits for as many changes.
	if e.SpreadAge += len(e.rows.touched); e.SpreadAge >= e.rows.rows || e.Spread == 0 {
		e.Spread, e.SpreadAge = e.scaler().spread(e.rows), 0
	}
	return nil
}

// outOfScale says that the scale in force carries a touched row past the largest
// value that the graph and the solver take. A new scale brings it back.
func (e *clusterEngine) outOfScale() bool {
	return e.Scale != nil && slices.ContainsFunc(e.rows.touched, func(slot int32) bool {
		e.buffer = e.scaler().scale(e.buffer[:0], e.rows.row(slot))
		return e.rows.states[slot].has(complete) &&
			slices.ContainsFunc(e.buffer, func(v float64) bool { return math.Abs(v) > models.MaxMagnitude })
	})
}

// build makes the graph anew from every row, after choosing the scale if asked.
// The solver keeps the duals of the edges that remain.
func (e *clusterEngine) build(ctx context.Context, choose bool) error {
	e.Built = false
	if choose {
		e.Phi = e.spec.Phi
		e.chooseScale()
	}
	if err := e.newBuilder(); err != nil {
		return err
	}
	for slot := range e.rows.ids {
		e.feed(int32(slot))
	}
	var g edgeList
	if err := e.builder.Flush(ctx, &g); err != nil {
		return err
	}
	weight := g.weight()
	e.solver.SetEdges(g.edges)
	if g.order != nil {
		e.solver.SetOrder(g.order)
	}
	return e.tuned(choose, weight)
}

// retune is build for a graph whose edges must stay, and its φ with them.
func (e *clusterEngine) retune(ctx context.Context, choose bool) error {
	e.Retune = true
	if choose {
		e.chooseScale()
	}
	for slot := range e.rows.ids {
		e.feed(int32(slot))
	}
	if err := e.builder.Flush(ctx, e.solver); err != nil {
		return err
	}
	if !choose || e.spec.Lambda != nil {
		return e.tuned(choose, 0)
	}
	// λ is chosen as for a file of these rows, on a graph made for the purpose.
	config := e.graphConfig()
	if phi := e.builder.Phi(); phi > 0 {
		config.Phi = &phi
	}
	trial, err := graph.New(config)
	if err != nil {
		return err
	}
	for slot := range e.rows.live {
		_, point := e.scaled(slot)
		trial.Set(int(slot), e.rows.ids[slot], point)
	}
	var g edgeList
	if err := trial.Flush(ctx, &g); err != nil {
		return err
	}
	return e.tuned(choose, g.weight())
}

func (e *clusterEngine) chooseScale() {
	e.ChosenAt = 0
	if e.spec.Scale == models.ScaleStandard {
		e.Scale = standardise(e.rows)
	}
}

// tuned ends a pass over every row, by choosing λ for the edges' total weight if asked.
func (e *clusterEngine) tuned(choose bool, weight float64) error {
	e.Spread, e.SpreadAge = e.scaler().spread(e.rows), 0
	if choose {
		e.Lambda = defaultLambda(e.Spread, e.rows.rows, weight, e.spec.Graph == models.GraphKNN && len(e.spec.Position) == 0)
		// Equal rows say nothing about the data to come, nor do unlinked ones about λ.
		if e.Spread > 0 && (e.Lambda > 0 || e.spec.Lambda != nil) {
			e.ChosenAt = e.rows.rows
		}
	}
	if err := e.solver.SetOptions(e.options()); err != nil {
		return err
	}
	e.Built, e.Retune = true, false
	return nil
}

// scaled returns a row's features and its point in the graph, until the next call.
func (e *clusterEngine) scaled(slot int32) (features, point []float64) {
	e.buffer = e.scaler().scale(e.buffer[:0], e.rows.row(slot))
	for _, c := range e.position {
		e.buffer = append(e.buffer, e.buffer[c])
	}
	return e.buffer[:e.rows.dim], e.buffer[len(e.rows.columns):]
}

// feed brings the solver and the graph up to date with one slot.
func (e *clusterEngine) feed(slot int32) {
	for len(e.fed) <= int(slot) {
		e.fed = append(e.fed, false)
	}
	live := e.rows.states[slot].has(complete)
	switch {
	case live:
		features, point := e.scaled(slot)
		e.solver.SetRow(int(slot), features)
		e.builder.Set(int(slot), e.rows.ids[slot], point)
	case e.fed[slot]:
		e.solver.RemoveRow(int(slot))
		if e.Built { // a new builder never had the row
			e.builder.Remove(int(slot))
		}
	}
	e.fed[slot] = live
}

// An edgeList collects the edges of a new graph.
type edgeList struct {
	edges []models.Edge
	order []int32
}

func (l *edgeList) SetEdge(i, j int, w float64) {
	if w > 0 {
		l.edges = append(l.edges, models.Edge{From: int32(i), To: int32(j), Weight: w})
	}
}

func (l *edgeList) SetEdges(edges []models.Edge) { l.edges = edges }

func (l *edgeList) SetOrder(order []int32) { l.order = order }

func (l *edgeList) weight() (total float64) {
	for _, edge := range l.edges {
		total += edge.Weight
	}
	return total
}
