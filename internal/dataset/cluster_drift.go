package dataset

import (
	"context"

	"github.com/fusestream/fusestream/drift"
)

// lookRoom is the share of the limit that a second look must leave free. With
// less, nearly every delta would cost another look, and a solve is the cheaper.
const lookRoom = 0.05

// stretch turns a bound in the solver's units into one in the data's. Drift is
// measured in the solver's units times stretch: the bound then holds for the
// published x, and a narrow column still weighs as much as a wide one.
func (e *clusterEngine) stretch() float64 { return e.scaler().stretch(e.rows.dim) }

func (e *clusterEngine) moved(slot int32) {
	dim, scale, stretch := e.rows.dim, e.scaler(), e.stretch()
	now, was := e.rows.row(slot), e.rows.solvedRow(slot)
	b := e.buffer[:0]
	for c := range dim {
		b = append(b, (now[c]-was[c])/scale.deviation(c)*stretch)
	}
	for _, v := range e.solver.V(int(slot)) {
		b = append(b, v/stretch) // which leaves ⟨Δ, V⟩ in the objective's units
	}
	e.buffer = b
	e.detector.Move(int(slot), b[:dim], b[dim:])
}

func (e *clusterEngine) drift() (drift.Measure, float64) {
	return e.detector.Measure(), e.Spread * e.stretch()
}

func (e *clusterEngine) look(ctx context.Context, target float64) {
	if e.lastLook > (1-lookRoom)*target {
		return
	}
	slots := e.detector.Rows()
	values := make([]float64, 0, len(slots)*e.rows.dim)
	for _, slot := range slots {
		values = e.scaler().scale(values, e.rows.row(slot)[:e.rows.dim])
	}
	e.lastLook = e.stretch() * e.solver.Bound(ctx, slots, values, (1-lookRoom)*target/e.stretch())
	e.detector.Tighten(e.lastLook)
}
