package network

import (
	"context"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

// catchUp gives the solver the touched rows and the edges that change with them.
func (n *Network) catchUp(ctx context.Context, run *engine.Run) error {
	if err := n.link(ctx, run, slices.Values(n.Rows.Touched()), n.task.Sink()); err != nil {
		return err
	}
	// Measuring the spread visits every row, so it waits for as many changes.
	n.SpreadAge += len(n.Rows.Touched())
	if n.SpreadAge >= n.Rows.Len() || n.Spread == 0 {
		n.Spread, n.SpreadAge = n.Scaler().Spread(n.Rows), 0
	}
	return nil
}

// link feeds some slots, and gives a sink the edges that change with them.
func (n *Network) link(ctx context.Context, run *engine.Run, slots iter.Seq[int32], sink graph.Sink) error {
	defer run.Uncounted(time.Now())
	for slot := range slots {
		n.feed(slot)
	}
	return n.builder.Flush(ctx, sink)
}

// outOfScale says that the scale in force carries a touched row past the largest
// value that the graph and the solver take. A new scale brings it back.
func (n *Network) outOfScale() bool {
	return n.Scale != nil && slices.ContainsFunc(n.Rows.Touched(), func(slot int32) bool {
		n.buffer = n.Scaler().Scale(n.buffer[:0], n.Rows.Row(slot))
		return n.Rows.Complete(slot) &&
			slices.ContainsFunc(n.buffer, func(v float64) bool { return math.Abs(v) > models.MaxMagnitude })
	})
}

// build makes the graph anew from every row, after choosing the scale if asked.
// The solver keeps the duals of the edges that remain.
func (n *Network) build(ctx context.Context, run *engine.Run, choose bool) error {
	n.Built = false
	if choose {
		n.Phi = n.Spec.Phi
		n.chooseScale()
	}
	if err := n.newBuilder(); err != nil {
		return err
	}
	var g graph.List
	if err := n.link(ctx, run, n.Rows.All, &g); err != nil {
		return err
	}
	weight := g.Weight()
	began := time.Now()
	n.task.Sink().SetEdges(g.Edges)
	if g.Order != nil {
		n.task.Sink().SetOrder(g.Order)
	}
	run.Uncounted(began)
	return n.tuned(ctx, run, choose, weight)
}

// retune is build for a graph whose edges must stay, and its φ with them.
func (n *Network) retune(ctx context.Context, run *engine.Run, choose bool) error {
	n.Retune = true
	if choose {
		n.chooseScale()
	}
	if err := n.link(ctx, run, n.Rows.All, n.task.Sink()); err != nil {
		return err
	}
	if !choose || n.Spec.Lambda != nil {
		return n.tuned(ctx, run, choose, 0)
	}
	// λ is chosen as for a file of these rows, on a graph made for the purpose.
	config := n.GraphConfig()
	if phi := n.builder.Phi(); phi > 0 {
		config.Phi = &phi
	}
	g, err := n.TrialGraph(ctx, config, n.Rows.Live)
	if err != nil {
		return err
	}
	return n.tuned(ctx, run, choose, g.Weight())
}

// TrialGraph returns the edges that some rows would have, apart from the graph in use.
func (n *Network) TrialGraph(ctx context.Context, config graph.Config, slots iter.Seq[int32]) (*graph.List, error) {
	trial, err := graph.New(config)
	if err != nil {
		return nil, err
	}
	for slot := range slots {
		_, point := n.Scaled(n.Rows.Row(slot))
		trial.Set(int(slot), n.Rows.ID(slot), point)
	}
	g := new(graph.List)
	return g, trial.Flush(ctx, g)
}

func (n *Network) chooseScale() {
	n.ChosenAt = 0
	if n.Spec.Scale == models.ScaleStandard {
		n.Scale = n.Rows.Standardise()
		if n.Spec.Intercept != nil && !*n.Spec.Intercept {
			clear(n.Scale.Mean) // centring would bring an intercept back
		}
	}
}

// tuned ends a pass over every row, by choosing λ for the edges' total weight if asked.
func (n *Network) tuned(ctx context.Context, run *engine.Run, choose bool, weight float64) error {
	n.Spread, n.SpreadAge = n.Scaler().Spread(n.Rows), 0
	if choose {
		lambda, choice, err := n.task.Choose(ctx, run, weight)
		if err != nil {
			return err
		}
		n.Lambda, n.Choice = lambda, choice
		// Equal rows say nothing about the data to come, nor do unlinked ones about λ.
		if n.Spread > 0 && (n.Lambda > 0 || n.Spec.Lambda != nil) {
			n.ChosenAt = n.Rows.Len()
		}
	}
	n.Built, n.Retune = true, false
	return nil
}

// Scaled returns a row in the solver's units and its point in the graph, until
// the next call.
func (n *Network) Scaled(values []float64) (row, point []float64) {
	n.buffer = n.Scaler().Scale(n.buffer[:0], values)
	for _, c := range n.position {
		n.buffer = append(n.buffer, n.buffer[c])
	}
	return n.buffer[:len(values)], n.buffer[len(values):]
}

// feed brings the solver and the graph up to date with one slot.
func (n *Network) feed(slot int32) {
	for len(n.fed) <= int(slot) {
		n.fed = append(n.fed, false)
	}
	live := n.Rows.Complete(slot)
	switch {
	case live:
		row, point := n.Scaled(n.Rows.Row(slot))
		n.task.SetRow(slot, row)
		n.builder.Set(int(slot), n.Rows.ID(slot), point)
	case n.fed[slot]:
		n.task.RemoveRow(slot)
		if n.Built { // a new builder never had the row
			n.builder.Remove(int(slot))
		}
	}
	n.fed[slot] = live
}
