package fleet

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

// The default limits of the drift, as shares of the default λ, which is about a group's
// width. Each also allows for so many standard errors of a typical row, since noise moves
// every row without pause and no group.
const (
	driftShare, driftErrors = 0.5, 1
	moveShare, moveErrors   = 0.8, 1.8
)

// stretch turns a bound in the solver's units into one on the published x.
func (e *Engine) stretch() float64 { return slices.Max(e.Units.Unit) }

// track measures drift from a solution of the problem in hand, whose x is in the solver's units.
func (e *Engine) track(c models.Certificate, slots []int32, fit engine.Fit) {
	e.flows = append(e.flows[:0], e.features...)
	for _, slot := range slots {
		e.buffer = fit.X(e.buffer[:0], slot)
		floats.Sub(e.flows[int(slot)*e.width():][:e.width()], e.buffer)
	}
	// How far inside its tolerance a solve ends depends on where it began. Counting the whole
	// tolerance keeps that out of the decisions, so that a restart changes none.
	e.ErrorBound = max(*c.ErrorBound, engine.Finite(math.Sqrt(2*e.Spec.Tolerance*c.Objective)*e.stretch()))
	e.detector.Reset(e.ErrorBound)
}

// Moved measures a row's features in the units of the last solve. One that was filled in
// stays as it was.
func (e *Engine) Moved(slot int32) {
	width, stretch := e.width(), e.stretch()
	e.buffer = slices.Grow(e.buffer[:0], 2*width)[:2*width]
	move, v := e.buffer[:width], e.buffer[width:]
	for k, was := range e.row(slot) {
		move[k] = engine.Finite((e.Units.scaled(e.Rows, slot, k) - was) * stretch)
		if math.IsNaN(move[k]) {
			move[k] = 0
		}
		v[k] = e.flows[int(slot)*width+k] / stretch // which leaves ⟨Δ, V⟩ in the objective's units
	}
	e.detector.Move(int(slot), move, v)
}

func (e *Engine) Drift() drift.Measure { return e.detector.Measure() }

// Limits are those above. Noise returns to its mean, and so always has a part along V: the
// threshold of Δ_f* is the whole objective, which leaves the decision to the bounds.
func (e *Engine) Limits(objective float64) drift.Limits {
	limits := drift.NewLimits(e.Spec, objective, 0)
	if e.Units == nil {
		return limits
	}
	var noise float64
	for k, unit := range e.Units.Unit {
		noise = math.Hypot(noise, min(math.Sqrt(e.Inflation[k])*e.Units.Error[k]/unit, 1.0/noiseUnits))
	}
	lambda := defaultLambda(e.Rows.Dim())
	if e.Spec.Threshold == nil {
		limits.Threshold = objective
	}
	if e.Spec.MaxDrift == nil {
		limits.MaxDrift = max(driftShare*lambda, driftErrors*noise) * e.stretch()
	}
	if e.Spec.MaxMove == nil {
		limits.MaxMove = max(moveShare*lambda, moveErrors*noise) * e.stretch()
	}
	if e.outdated() {
		limits.MaxAge = 0
	}
	return limits
}

// outdated says that the units and the noise, by which drift is judged, were measured too
// long ago in the readings' time: half a half-life or, in a young fleet, half its life.
func (e *Engine) outdated() bool {
	const fewestSteps = 8 // or a short half-life would leave nothing to skip
	m := e.Rows.Memory()
	if e.Time == nil || e.Began == nil {
		return !math.IsInf(m.Now(), -1)
	}
	return m.Now()-*e.Time > min(max(m.HalfLife/2, fewestSteps*m.Step), *e.Time-*e.Began)
}

// Tighten has nothing to add: the limits already allow for noise.
func (e *Engine) Tighten(context.Context, float64) {}
