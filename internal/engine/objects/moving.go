package objects

import (
	"context"
	"image"

	"github.com/fusestream/fusestream/internal/dataset/rows/background"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// level is the x above which a block is part of an object.
const level = background.Changed

// margin is how many blocks around a high one are solved with it. Too few cost a second solve.
const margin = 2

// solveMoving solves on the part of the grid where something differs, and returns the
// blocks whose x is above level. Every other block has a = 0 and no edge, so x = 0.
//
// Those are the same blocks as on the whole grid, once none of them is at the rim of that
// part: max(0, x − level) then solves the whole grid's fused lasso, with no flow on the
// edges that were left out, as both their ends are 0.
func (e *Engine) solveMoving(ctx context.Context, run *engine.Run, lambda float64) (res warmstart.Result, high []int32, err error) {
	wanted := make([]bool, len(e.active))
	for block, slot := range e.Rows.Blocks() {
		if a := e.Rows.Row(slot)[0]; a > level {
			e.surround(wanted, int32(block), margin)
		} else if a > 0 {
			wanted[block] = true
		}
	}
	var effort models.Effort
	for grown := true; grown; {
		e.activate(wanted)
		if err := e.solver.SetOptions(cluster.Options(e.Spec, lambda, run.TimeLeft())); err != nil {
			return res, nil, err
		}
		res, err = e.solver.Solve(ctx)
		if err != nil {
			return res, nil, err
		}
		if effort.Name == "" {
			effort = res.Effort
		} else {
			effort.Iterations += res.Effort.Iterations
		}
		high, grown = high[:0], false
		for block, active := range e.active {
			if active && e.solver.X(block)[0] > level {
				high = append(high, int32(block))
				grown = e.surround(wanted, int32(block), 1) || grown
			}
		}
	}
	res.Effort = effort
	return res, high, nil
}

// surround marks the blocks within reach of one, and reports whether any was unmarked.
func (e *Engine) surround(marks []bool, block int32, reach int) (grown bool) {
	g := e.grid()
	p := g.Point(block)
	r := image.Rect(p.X, p.Y, p.X+1, p.Y+1).Inset(-reach).Intersect(g.Bounds())
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for at := y*g.Cols + r.Min.X; at < y*g.Cols+r.Max.X; at++ {
			grown = grown || !marks[at]
			marks[at] = true
		}
	}
	return grown
}

// activate gives the solver the wanted blocks and the edges among them, and no others.
// The edges that stay keep their flows.
func (e *Engine) activate(wanted []bool) {
	cols, slots := e.grid().Cols, e.Rows.Blocks()
	var edges []models.Edge
	e.resting = len(wanted)
	for block, want := range wanted {
		if !want {
			continue
		}
		e.solver.SetRow(block, e.Rows.Row(slots[block]))
		e.resting--
		if block%cols > 0 && wanted[block-1] {
			edges = append(edges, models.Edge{From: int32(block - 1), To: int32(block), Weight: 1})
		}
		if block >= cols && wanted[block-cols] {
			edges = append(edges, models.Edge{From: int32(block - cols), To: int32(block), Weight: 1})
		}
	}
	e.solver.SetEdges(edges)
	for block, active := range e.active {
		if active && !wanted[block] {
			e.solver.RemoveRow(block)
		}
	}
	copy(e.active, wanted)
}

// Label is 0 for all the blocks at rest, and else one more than the solver's.
func (e *Engine) Label(slot int32) int32 {
	if block := e.block[slot]; e.active[block] {
		return int32(e.solver.Label(int(block))) + 1
	}
	return 0
}

func (e *Engine) Size(label int32) int {
	if label == 0 {
		return e.resting
	}
	return e.solver.Size(int(label) - 1)
}

func (e *Engine) Center(dst []float64, label int32) []float64 {
	if label == 0 {
		return append(dst, 0)
	}
	return append(dst, e.solver.Center(int(label)-1)...)
}

func (e *Engine) X(dst []float64, slot int32) []float64 { return e.Center(dst, e.Label(slot)) }

func (e *Engine) Fused() bool { return true }

// Proof lists the blocks at rest after the solver's.
func (e *Engine) Proof() *models.Proof {
	slots, zero := e.Rows.Blocks(), []float64{0}
	p := e.solver.Proof(func(block int32) string { return e.Rows.ID(slots[block]) })
	for block, active := range e.active {
		if !active {
			p.IDs, p.A, p.X = append(p.IDs, e.Rows.ID(slots[block])), append(p.A, zero), append(p.X, zero)
		}
	}
	return p
}
