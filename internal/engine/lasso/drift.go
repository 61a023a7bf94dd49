package lasso

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/solver/lasso"
	"github.com/fusestream/fusestream/models"
)

// boundUnit turns √(2 gap) into the bound. As it stands, √(2 gap) bounds the error
// of the fitted values, which is all that can be said with γ = 0. Over √γ it bounds
// that of the coefficients, which then go back to the data's units.
func (e *Engine) boundUnit() float64 {
	if e.gamma() == 0 {
		return 1
	}
	return 1 / (math.Sqrt(e.gamma()) * floats.Min(e.units()))
}

func (e *Engine) boundOf(root float64) float64 { return min(root*e.boundUnit(), math.MaxFloat64) }

// resetDrift starts from the last solution. When the residuals move by Δr, the dual
// point 0 still gives √(2 gap) ≤ √(2 objective) + ‖Δr‖, which holds Tighten.
func (e *Engine) resetDrift() {
	e.detector.Reset(math.Sqrt(2 * e.Objective))
	e.proved = new(e.boundOf(math.Sqrt(2 * e.Gap)))
}

// Moved takes the residuals r as the loss's dual point, so that Δ_f* = |⟨Δr, r⟩|.
func (e *Engine) Moved(slot int32) {
	dim, now, was := e.Rows.Dim(), e.Rows.Row(slot), e.Rows.SolvedRow(slot)
	change := now[dim] - was[dim]
	for j, x := range e.Coefficients {
		change -= (now[j] - was[j]) * x
	}
	residual := was[dim] - e.Intercept - floats.Dot(was[:dim], e.Coefficients)
	e.detector.Move(int(slot), []float64{engine.Finite(change)}, []float64{residual})
	e.samples.note(slot)
	e.proved = nil
}

func (e *Engine) Drift() drift.Measure {
	m := e.detector.Measure()
	m.Bound = e.boundOf(m.Bound)
	if e.proved != nil {
		m.Bound = *e.proved
	}
	return m
}

// Limits follow the target's spread, which the limit on the bound takes to the bound's units.
func (e *Engine) Limits(objective float64) drift.Limits {
	limits := drift.NewLimits(e.Spec, objective, e.Spread)
	if e.Spec.MaxDrift == nil {
		limits.MaxDrift = e.boundOf(limits.MaxDrift)
	}
	return limits
}

// Tighten certifies the published coefficients on the present rows. An intercept that
// is off by b adds ½ n b² to their gap.
func (e *Engine) Tighten(ctx context.Context, _ float64) {
	if e.proved != nil {
		return
	}
	opt, err := e.options()
	if err != nil {
		return
	}
	loss, err := e.samples.loss(ctx, nil, e.units())
	if err != nil {
		return
	}
	dim := e.Rows.Dim()
	gap := lasso.Assess(loss, opt, e.Iterate, models.StatusOptimal).Certificate.Gap
	off := loss.Mean[dim] - floats.Dot(loss.Mean[:dim], e.Coefficients) - e.Intercept
	if bound := e.boundOf(math.Sqrt(2*gap + float64(e.Rows.Len())*off*off)); !math.IsNaN(bound) {
		e.proved = &bound
	}
}
