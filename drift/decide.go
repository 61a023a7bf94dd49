package drift

import (
	"cmp"
	"math"
	"time"

	"github.com/fusestream/fusestream/models"
)

// The reasons to solve.
const (
	ReasonRows   = "rows"    // a row came or went
	ReasonDeltaF = "delta_f" // Δ_f* ≥ threshold
	ReasonMove   = "move"    // one row has moved by max_move
	ReasonAge    = "age"     // a change has waited max_age
	ReasonBound  = "bound"   // bound / √rows ≥ max_drift, and nothing else holds
	ReasonAlways = "always"  // the rule is to solve for every change
)

// The reasons for a solve that is due whatever the drift. A dataset gives these,
// and Limits.Decide never does.
const (
	ReasonFresh   = "fresh"   // someone asked for a fresh model
	ReasonSpec    = "spec"    // the spec changed
	ReasonRestore = "restore" // after a restart, the drift from the model cannot be measured
	ReasonObjects = "objects" // a frame has come, and an object is on the move or out of sight
)

// The default limits, as shares of the objective and of the data's spread, so that
// they need no units. One row may move ten times as far as all rows on average: noise
// in one reading is then skipped, and a row that leaves its cluster is not.
const (
	thresholdShare = 0.1
	driftShare     = 0.05
	moveShare      = 0.5
)

// Limits say how much drift is allowed.
type Limits struct {
	Rule      models.Rule     `json:"rule"`
	Threshold float64         `json:"threshold"`
	MaxDrift  float64         `json:"max_drift"`
	MaxMove   float64         `json:"max_move"`
	MaxAge    models.Duration `json:"max_age"`
}

// NewLimits returns the spec's limits. Those that it leaves out follow the
// model's objective and the data's spread, the root mean square distance of the
// rows from their mean. With no spread to go by, any move counts as large.
func NewLimits(spec models.Spec, objective, spread float64) Limits {
	or := func(given *float64, otherwise float64) float64 {
		if given != nil {
			return *given
		}
		return otherwise
	}
	return Limits{
		Rule:      cmp.Or(spec.Trigger, models.RuleCertified),
		Threshold: or(spec.Threshold, thresholdShare*objective),
		MaxDrift:  or(spec.MaxDrift, driftShare*spread),
		MaxMove:   or(spec.MaxMove, moveShare*spread),
		MaxAge:    cmp.Or(spec.MaxAge, models.Duration(time.Minute)),
	}
}

// A Change describes how the data differ from the model's.
type Change struct {
	Measure
	Rows     int           `json:"rows"` // in the model
	Pending  bool          `json:"-"`    // the data differ at all
	Turnover bool          `json:"-"`    // a row came or went
	Waited   time.Duration `json:"-"`    // since they began to differ
}

// A Decision says whether to solve, why, and on what evidence.
type Decision struct {
	Solve  bool   `json:"solve"`
	Reason string `json:"reason,omitempty"`
	Change
	Limits
}

// Decide applies the rule. Under every rule a row that came or went causes a
// solve, since no bound relates models of different rows.
func (l Limits) Decide(c Change) Decision {
	reason := l.reason(c)
	return Decision{Solve: reason != "", Reason: reason, Change: c, Limits: l}
}

func (l Limits) reason(c Change) string {
	switch {
	case c.Turnover:
		return ReasonRows
	case !c.Pending:
		return ""
	case l.Rule == models.RuleAlways:
		return ReasonAlways
	case c.DeltaF >= l.Threshold && c.DeltaF > 0:
		return ReasonDeltaF
	case l.Rule == models.RuleDeltaF:
		return ""
	case c.Move >= l.MaxMove && c.Move > 0:
		return ReasonMove
	case c.Waited >= time.Duration(l.MaxAge):
		return ReasonAge
	case c.Bound >= l.MaxDrift*math.Sqrt(float64(c.Rows)):
		return ReasonBound
	}
	return ""
}
