package dataset

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// catchUp gives the solver the touched rows and the edges that change with them.
func (n *network) catchUp(ctx context.Context) error {
	for _, slot := range n.rows.touched {
		n.feed(slot)
	}
	if err := n.builder.Flush(ctx, n.task.sink()); err != nil {
		return err
	}
	// Measuring the spread visits every row, so it waits for as many changes.
	if n.SpreadAge += len(n.rows.touched); n.SpreadAge >= n.rows.rows || n.Spread == 0 {
		n.Spread, n.SpreadAge = n.scaler().spread(n.rows), 0
	}
	return nil
}

// outOfScale says that the scale in force carries a touched row past the largest
// value that the graph and the solver take. A new scale brings it back.
func (n *network) outOfScale() bool {
	return n.Scale != nil && slices.ContainsFunc(n.rows.touched, func(slot int32) bool {
		n.buffer = n.scaler().scale(n.buffer[:0], n.rows.row(slot))
		return n.rows.states[slot].has(complete) &&
			slices.ContainsFunc(n.buffer, func(v float64) bool { return math.Abs(v) > models.MaxMagnitude })
	})
}

// build makes the graph anew from every row, after choosing the scale if asked.
// The solver keeps the duals of the edges that remain.
func (n *network) build(ctx context.Context, choose bool) error {
	n.Built = false
	if choose {
		n.Phi = n.spec.Phi
		n.chooseScale()
	}
	if err := n.newBuilder(); err != nil {
		return err
	}
	for slot := range n.rows.ids {
		n.feed(int32(slot))
	}
	var g graph.List
	if err := n.builder.Flush(ctx, &g); err != nil {
		return err
	}
	weight := g.Weight()
	n.task.sink().SetEdges(g.Edges)
	if g.Order != nil {
		n.task.sink().SetOrder(g.Order)
	}
	return n.tuned(ctx, choose, weight)
}

// retune is build for a graph whose edges must stay, and its φ with them.
func (n *network) retune(ctx context.Context, choose bool) error {
	n.Retune = true
	if choose {
		n.chooseScale()
	}
	for slot := range n.rows.ids {
		n.feed(int32(slot))
	}
	if err := n.builder.Flush(ctx, n.task.sink()); err != nil {
		return err
	}
	if !choose || n.spec.Lambda != nil {
		return n.tuned(ctx, choose, 0)
	}
	// λ is chosen as for a file of these rows, on a graph made for the purpose.
	config := n.graphConfig()
	if phi := n.builder.Phi(); phi > 0 {
		config.Phi = &phi
	}
	g, err := n.trialGraph(ctx, config, n.rows.live)
	if err != nil {
		return err
	}
	return n.tuned(ctx, choose, g.Weight())
}

// trialGraph returns the edges that some rows would have, apart from the graph in use.
func (n *network) trialGraph(ctx context.Context, config graph.Config, slots iter.Seq[int32]) (*graph.List, error) {
	trial, err := graph.New(config)
	if err != nil {
		return nil, err
	}
	for slot := range slots {
		_, point := n.scaled(n.rows.row(slot))
		trial.Set(int(slot), n.rows.ids[slot], point)
	}
	g := new(graph.List)
	return g, trial.Flush(ctx, g)
}

func (n *network) chooseScale() {
	n.ChosenAt = 0
	if n.spec.Scale == models.ScaleStandard {
		n.Scale = standardise(n.rows)
		if n.spec.Intercept != nil && !*n.spec.Intercept {
			clear(n.Scale.Mean) // centring would bring an intercept back
		}
	}
}

// tuned ends a pass over every row, by choosing λ for the edges' total weight if asked.
func (n *network) tuned(ctx context.Context, choose bool, weight float64) error {
	n.Spread, n.SpreadAge = n.scaler().spread(n.rows), 0
	if choose {
		lambda, choice, err := n.task.choose(ctx, weight)
		if err != nil {
			return err
		}
		n.Lambda, n.Choice = lambda, choice
		// Equal rows say nothing about the data to come, nor do unlinked ones about λ.
		if n.Spread > 0 && (n.Lambda > 0 || n.spec.Lambda != nil) {
			n.ChosenAt = n.rows.rows
		}
	}
	if err := n.task.tune(); err != nil {
		return err
	}
	n.Built, n.Retune = true, false
	return nil
}

// scaled returns a row in the solver's units and its point in the graph, until
// the next call.
func (n *network) scaled(values []float64) (row, point []float64) {
	n.buffer = n.scaler().scale(n.buffer[:0], values)
	for _, c := range n.position {
		n.buffer = append(n.buffer, n.buffer[c])
	}
	return n.buffer[:len(values)], n.buffer[len(values):]
}

// feed brings the solver and the graph up to date with one slot.
func (n *network) feed(slot int32) {
	for len(n.fed) <= int(slot) {
		n.fed = append(n.fed, false)
	}
	live := n.rows.states[slot].has(complete)
	switch {
	case live:
		row, point := n.scaled(n.rows.row(slot))
		n.task.setRow(slot, row)
		n.builder.Set(int(slot), n.rows.ids[slot], point)
	case n.fed[slot]:
		n.task.removeRow(slot)
		if n.Built { // a new builder never had the row
			n.builder.Remove(int(slot))
		}
	}
	n.fed[slot] = live
}
