// Package objects is the engine of frames with a half-life. Its rows are the blocks'
// differences from the background. It clusters them on the grid, which wipes out specks
// and fills holes; the patches that stay high are followed from frame to frame as objects.
//
// All that it knows of the objects is in the published model, so they outlast a restart.
package objects

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/internal/dataset/rows/background"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/engine/cluster"
	"github.com/fusestream/fusestream/internal/engine/shape"
	"github.com/fusestream/fusestream/models"
	"github.com/fusestream/fusestream/warmstart"
)

// Kind returns what a dataset needs to know of the engine.
func Kind(models.Spec) engine.Kind { return engine.Kind{New: newEngine, CheckSpec: check} }

// An Engine finds the objects in frames. The solver's rows are numbered as blocks.
type Engine struct {
	engine.Problem
	solver     *warmstart.Solver
	active     []bool  // by block: the solver has it
	block      []int32 // by slot
	resting    int     // the blocks that are not active
	errorBound float64
	detector   *drift.Detector
}

func newEngine(p engine.Problem) (engine.Engine, error) {
	if err := check(p.Spec); err != nil {
		return nil, err
	}
	e := &Engine{Problem: p, detector: drift.New(1)}
	if p.Rows.Frame() != nil {
		e.active, e.block = make([]bool, e.grid().Len()), make([]int32, p.Rows.Slots())
		for block, slot := range p.Rows.Blocks() {
			e.block[slot] = int32(block)
		}
	}
	var err error
	e.solver, err = warmstart.New(1, cluster.Options(p.Spec, 0, 0))
	return e, err
}

// check refuses the keys that mean nothing for a difference from the background.
func check(s models.Spec) error {
	if _, isDuration := s.HalfLife.Length(); isDuration {
		return models.Invalidf("spec: frames carry no time, so half_life is a number of frames or auto, not %q: at 10 frames a second, 100 is ten seconds", string(s.HalfLife))
	}
	for _, key := range []struct {
		name string
		set  bool
	}{
		{"clusters", s.Clusters != 0}, {"max_silence", s.MaxSilence != ""}, {"beta", s.Beta != 0},
		{"columns", len(s.Columns) > 0}, {"ignore", len(s.Ignore) > 0}, {"position", len(s.Position) > 0},
		{"scale", s.Scale == models.ScaleStandard}, {"weights", s.Weights != "" && s.Weights != models.WeightsUniform},
	} {
		if key.set {
			return models.Invalidf("spec: %s has no meaning for frames with half_life, which are searched for objects: leave out one or the other", key.name)
		}
	}
	return nil
}

func (e *Engine) grid() shape.Grid { return shape.Grid{Frame: *e.Rows.Frame(), Block: e.Spec.Block} }

// smallest returns the side, in blocks, of the smallest square that is an object. That is
// a two-thousandth of the picture, and more than one block.
func (e *Engine) smallest() float64 {
	return max(1.5, math.Sqrt(float64(e.Rows.Len())/2000))
}

// lambda wipes out what is smaller. The penalty lowers a square of side s by λ times its
// perimeter over its area, so
//
//	4λ / s = 1 − level
func (e *Engine) lambda() (float64, *models.Choice) {
	if e.Spec.Lambda != nil {
		return *e.Spec.Lambda, nil
	}
	return e.smallest() * (1 - level) / 4, &models.Choice{Rule: models.ChoiceSize, Rows: e.Rows.Len()}
}

func (e *Engine) Solve(ctx context.Context, run *engine.Run) (*engine.Solution, error) {
	var head models.Head
	head.Lambda, head.Choice = e.lambda()
	res, high, err := e.solveMoving(ctx, run, head.Lambda)
	if err != nil {
		return nil, err
	}
	head.Certificate, head.Solver, head.Notes = res.Certificate, res.Effort, slices.Clone(res.Notes)
	e.errorBound = *res.Certificate.ErrorBound
	e.detector.Reset(e.errorBound)

	frames, disturbed := e.Rows.Background().Progress()
	head.HalfLife = background.HalfLife(e.Spec.HalfLife)
	head.Layer = &models.Layer{Kind: models.LayerObjects, Block: e.Spec.Block, Small: e.Spec.SmallUpdates(), Frames: frames, Disturbed: disturbed}
	if e.Once {
		head.Notes = append(head.Notes, "one image is its own background, so it has no objects: stream frames with ingest, or leave out half_life for regions")
	}
	sol := &engine.Solution{Head: head}
	sol.Events = track(e.grid(), run.Published.Head(), &sol.Head, patches(e.grid(), high), e.smallest())
	if !head.Layer.Small {
		sol.Partition, sol.All = e, true
	}
	return sol, nil
}

func (e *Engine) Moved(slot int32) {
	var v [1]float64
	if block := e.block[slot]; e.active[block] {
		v[0] = e.solver.V(int(block))[0]
	}
	e.detector.Move(int(slot), []float64{e.Rows.Row(slot)[0] - e.Rows.SolvedRow(slot)[0]}, v[:])
}

func (e *Engine) Drift() drift.Measure { return e.detector.Measure() }

// Limits let the rows change by less than the smallest object would change them. No one
// block calls for a solve, since its difference is at most 1 and it cannot be an object.
func (e *Engine) Limits(objective float64) drift.Limits {
	side, spec := e.smallest(), e.Spec
	spec.MaxDrift = cmp.Or(spec.MaxDrift, new(side/math.Sqrt(float64(max(e.Rows.Len(), 1)))))
	spec.MaxMove = cmp.Or(spec.MaxMove, new(2.0))
	limits := drift.NewLimits(spec, objective, 0)
	if spec.Threshold == nil { // an empty scene has an objective near 0
		limits.Threshold = max(limits.Threshold, side*side)
	}
	return limits
}

// Tighten does nothing: noise is already left out of the rows.
func (e *Engine) Tighten(context.Context, float64) {}

func (e *Engine) Configure(spec models.Spec) error {
	if err := check(spec); err != nil {
		return err
	}
	e.Spec = spec
	return nil
}

// Adopt does nothing: λ follows from the grid.
func (e *Engine) Adopt(*models.Head) {}

func (e *Engine) Encode(out *codec.Encoder) {
	out.JSON(e.errorBound)
	out.Binary(e.solver)
	var active []int32
	for block, is := range e.active {
		if is {
			active = append(active, int32(block))
		}
	}
	out.Int32s(active)
}

func (e *Engine) Decode(in *codec.Decoder, _ bool) {
	in.JSON(&e.errorBound)
	in.Binary(e.solver)
	if !in.Require(e.Rows.Background() != nil && e.errorBound >= 0, "the objects have no background") {
		return
	}
	for _, block := range in.Int32s() {
		if in.Require(block >= 0 && int(block) < len(e.active), "an active block is not in the frame") {
			e.active[block] = true
		}
	}
	e.detector.Reset(e.errorBound)
}
