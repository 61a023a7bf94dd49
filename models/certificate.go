package models

import "math"

// A Status says why a solve stopped.
type Status string

// The statuses. All but StatusOptimal stopped short of the tolerance; their
// certificates still hold.
const (
	StatusOptimal        Status = "optimal"
	StatusIterationLimit Status = "max_iterations"
	StatusTimeLimit      Status = "time_limit"
	StatusStalled        Status = "stalled" // rounding error stands in the way
	// StatusUncertified says that no dual point could be had but 0, whose gap is the objective.
	StatusUncertified Status = "uncertified"
	// StatusUnsuitable says that the method cannot work on a dataset's present rows.
	StatusUnsuitable Status = "unsuitable_solver"
)

// A Certificate proves how good a model is: the optimum lies between Dual and
// Objective.
type Certificate struct {
	Status    Status  `json:"status"`
	Objective float64 `json:"objective"`
	Dual      float64 `json:"dual"`
	Gap       float64 `json:"gap"`
	// ErrorBound bounds ‖X − X*‖_F. It is nil when the loss is not strongly convex.
	ErrorBound *float64 `json:"error_bound,omitempty"`
}

// Certify returns the certificate of a primal point and a feasible dual point
// that lie gap apart, for a loss with strong convexity mu (0 for none).
//
//	error_bound = √(2 gap / μ)
func Certify(status Status, objective, gap, mu float64) Certificate {
	// A gap below the rounding error of the objective proves no more than that.
	gap = max(gap, 1e-15*objective)
	c := Certificate{Status: status, Objective: objective, Dual: objective - gap, Gap: gap}
	if mu > 0 {
		bound := math.Sqrt(2 * gap / mu)
		c.ErrorBound = &bound
	}
	return c
}
