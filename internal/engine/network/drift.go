package network

import (
	"github.com/fusestream/fusestream/drift"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/models"
)

const (
	// Headroom is the share of the limit that a tightened bound should leave free. With
	// less, nearly every delta would cost another try, and a solve is the cheaper.
	Headroom = 0.05
	// rowsPerReading is how many rows one reading pays for, when a try that visits them
	// all is repeated. The cost of the tries is then in proportion to the input's.
	rowsPerReading = 8
)

// Squared is a Network whose loss is ½‖X − A‖². Its solution moves no further than
// its rows do, so it can measure its own drift.
//
// Drift is measured in the solver's units times Stretch: the bound then holds for
// the published x, and a narrow column still weighs as much as a wide one.
type Squared struct {
	Network
	detector *drift.Detector
	proved   float64 // by the last try to tighten the bound since the last solve, or 0
	readings int     // since that try
}

// Init readies the network of a new engine, which is its task.
func (n *Squared) Init(p engine.Problem, task Task) error {
	n.detector = drift.New(p.Rows.Dim())
	return n.Network.Init(p, task)
}

// Stretch turns a bound in the solver's units into one in the data's.
func (n *Squared) Stretch() float64 { return n.Scaler().Stretch(n.Rows.Dim()) }

// Certified takes a solve's error bound to the data's units, and measures drift from there.
func (n *Squared) Certified(c *models.Certificate) {
	n.ErrorBound = *c.ErrorBound * n.Stretch()
	c.ErrorBound = new(n.ErrorBound)
	n.ResetDrift()
}

// ResetDrift measures drift from the last solution.
func (n *Squared) ResetDrift() {
	n.detector.Reset(n.ErrorBound)
	n.proved, n.readings = 0, 0
}

// NoteMove records a row's move since the last solve, which left it the dual v.
func (n *Squared) NoteMove(slot int32, v []float64) {
	dim, scale := n.Rows.Dim(), n.Scaler()
	stretch, now, was := scale.Stretch(dim), n.Rows.Row(slot), n.Rows.SolvedRow(slot)
	b := append(n.buffer[:0], v...)
	for c := range dim {
		b[c] /= stretch // which leaves ⟨Δ, V⟩ in the objective's units
		b = append(b, engine.Finite(engine.Finite((now[c]-was[c])/scale.Unit(c))*stretch))
	}
	n.buffer = b
	n.detector.Move(int(slot), b[len(v):], b[:dim])
	n.readings++
}

// Drift returns how far the rows have moved since the last solution.
func (n *Squared) Drift() drift.Measure {
	m := n.detector.Measure()
	m.Bound += n.Offset
	return m
}

// Limits follow the spread of the rows.
func (n *Squared) Limits(objective float64) drift.Limits {
	return drift.NewLimits(n.Spec, objective, n.Spread*n.Stretch())
}

// TightenBy asks prove for a bound, given the moved rows and their features in the
// solver's units. After a try that proved more than enough, it waits for readings.
func (n *Squared) TightenBy(enough float64, prove func(slots []int32, values []float64) float64) {
	if n.proved > enough && n.readings*rowsPerReading < n.Rows.Len() {
		return
	}
	slots, dim := n.detector.Rows(), n.Rows.Dim()
	values := make([]float64, 0, len(slots)*dim)
	for _, slot := range slots {
		values = n.Scaler().Scale(values, n.Rows.Row(slot)[:dim])
	}
	n.proved, n.readings = n.Stretch()*prove(slots, values), 0
	n.detector.Tighten(n.proved)
}
