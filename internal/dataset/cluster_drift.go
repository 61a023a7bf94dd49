package dataset

import (
	"context"
	"math"

	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/models"
)

const (
	// lookRoom is the share of the limit that a second look should leave free. With
	// less, nearly every delta would cost another look, and a solve is the cheaper.
	lookRoom = 0.05
	// After a look that left less, another needs a reading for every rowsPerReading
	// rows. Its cost is then in proportion to the input's.
	rowsPerReading = 8
)

// A lookHistory tells of the last second look since the last solve.
type lookHistory struct {
	bound    float64 // what it proved, or 0
	readings int     // since
}

// stretch turns a bound in the solver's units into one in the data's. Drift is
// measured in the solver's units times stretch: the bound then holds for the
// published x, and a narrow column still weighs as much as a wide one.
func (e *clusterEngine) stretch() float64 { return e.scaler().stretch(e.rows.dim) }

func (e *clusterEngine) moved(slot int32) {
	e.looks.readings++
	e.noteMove(e.detector, slot, e.solver.V(int(slot)))
}

// noteMove gives a detector a row's move since the last solve, which left the row
// v. It measures in the units that clusterEngine.stretch explains.
func (n *network) noteMove(detector *drift.Detector, slot int32, v []float64) {
	dim, scale := n.rows.dim, n.scaler()
	stretch, now, was := scale.stretch(dim), n.rows.row(slot), n.rows.solvedRow(slot)
	b := append(n.buffer[:0], v...) // v may be the buffer itself
	for c := range dim {
		b[c] /= stretch // which leaves ⟨Δ, V⟩ in the objective's units
		b = append(b, finite(finite((now[c]-was[c])/scale.deviation(c))*stretch))
	}
	n.buffer = b
	detector.Move(int(slot), b[len(v):], b[:dim])
}

// finite caps a move that a tiny deviation has blown up at the largest that two
// readings can differ by, so that its square does not overflow.
func finite(move float64) float64 {
	if math.Abs(move) > 2*models.MaxMagnitude {
		return math.Copysign(2*models.MaxMagnitude, move)
	}
	return move
}

func (e *clusterEngine) drift() (drift.Measure, float64) {
	return e.detector.Measure(), e.Spread * e.stretch()
}

func (e *clusterEngine) look(ctx context.Context, target float64) {
	if e.looks.bound > (1-lookRoom)*target && e.looks.readings*rowsPerReading < e.rows.rows {
		return
	}
	slots := e.detector.Rows()
	values := make([]float64, 0, len(slots)*e.rows.dim)
	for _, slot := range slots {
		values = e.scaler().scale(values, e.rows.row(slot)[:e.rows.dim])
	}
	e.looks = lookHistory{bound: e.stretch() * e.solver.Bound(ctx, slots, values, (1-lookRoom)*target/e.stretch())}
	e.detector.Tighten(e.looks.bound)
}
