package models

// A Spec describes a problem. The zero Spec clusters every numeric column.
// A nil pointer or a zero value asks for the default that stands beside it.
type Spec struct {
	Task Task `json:"task,omitempty"` // cluster

	ID       string   `json:"id,omitempty"`       // found by its usual names
	Time     string   `json:"time,omitempty"`     // found by its usual names
	Columns  []string `json:"columns,omitempty"`  // every other numeric column
	Ignore   []string `json:"ignore,omitempty"`   // none
	Position []string `json:"position,omitempty"` // the graph is built on the features
	Scale    Scale    `json:"scale,omitempty"`    // none

	Lambda *float64 `json:"lambda,omitempty"` // chosen from the data
	Norm   Norm     `json:"norm,omitempty"`   // 2

	Graph   Graph    `json:"graph,omitempty"`   // knn; grid for images; edges when edges are given
	K       int      `json:"k,omitempty"`       // 10
	Weights Weights  `json:"weights,omitempty"` // local for knn, else uniform
	Phi     *float64 `json:"phi,omitempty"`     // chosen from the data
	Relink  *bool    `json:"relink,omitempty"`  // true

	Beta     float64 `json:"beta,omitempty"`      // 0
	BetaNorm Norm    `json:"beta_norm,omitempty"` // 1

	Block int   `json:"block,omitempty"` // 8 pixels
	Color Color `json:"color,omitempty"` // gray

	Solver        Method   `json:"solver,omitempty"`         // auto
	Sieve         Sieve    `json:"sieve,omitempty"`          // auto
	Tolerance     float64  `json:"tolerance,omitempty"`      // 1e-6, relative
	MaxIterations int      `json:"max_iterations,omitempty"` // the method's own limit
	TimeLimit     Duration `json:"time_limit,omitempty"`     // none

	Trigger   Rule     `json:"trigger,omitempty"`   // certified
	Threshold *float64 `json:"threshold,omitempty"` // follows the objective
	MaxDrift  *float64 `json:"max_drift,omitempty"` // follows the data's spread
	MaxMove   *float64 `json:"max_move,omitempty"`  // follows the data's spread
	MaxAge    Duration `json:"max_age,omitempty"`   // one minute
}
