package models

import (
	"cmp"
	"time"
)

// A Spec describes a problem. The zero Spec clusters every numeric column.
// A nil pointer or a zero value asks for the default that its help tag gives.
type Spec struct {
	Task Task `json:"task,omitempty" help:"what to fit: cluster, regress, trend or lasso (default cluster)"`

	ID       string   `json:"id,omitempty" help:"column that names a row, or several with commas between them (default: found by its usual names)"`
	Time     string   `json:"time,omitempty" help:"column that dates a reading (default: found by its usual names)"`
	Target   string   `json:"target,omitempty" help:"column to predict, for regress and lasso (default: none)"`
	Columns  []string `json:"columns,omitempty" help:"feature columns (default: every other numeric column)"`
	Ignore   []string `json:"ignore,omitempty" help:"columns to leave out (default: none)"`
	Position []string `json:"position,omitempty" help:"columns to build the graph on (default: the features)"`
	Scale    Scale    `json:"scale,omitempty" help:"rescale columns: none or standard (default none)"`

	Missing  []Sentinel `json:"missing,omitempty" help:"values that mean no value, such as -9999 (default: only NA, unavailable and the like)"`
	TimeZone string     `json:"time_zone,omitempty" help:"zone of the times that name none, such as Europe/Paris or +01:00 (default UTC)"`
	Dates    Dates      `json:"dates,omitempty" help:"how to read 01/02/2026: dmy or mdy; or 20260131: ymd for a date, none for a number (default: as the other times show)"`
	Pivot    []string   `json:"pivot,omitempty" help:"a long table's column of names and its column of values, such as metric,value (default: found by their usual names)"`
	Wide     bool       `json:"wide,omitempty" help:"each column is a sensor, and its name the id (default false)"`

	HalfLife   Span `json:"half_life,omitempty" help:"how long a row remembers its readings: a duration such as 3d, a number of time steps, or auto (default: only the latest counts). For frames: follow objects, which become background after standing still for this many frames"`
	MaxSilence Span `json:"max_silence,omitempty" help:"how long a row may go without a reading before it leaves the model (default: one half-life, or never without one)"`

	Lambda   *float64 `json:"lambda,omitempty" help:"penalty; larger gives fewer clusters or knots (default: chosen from the data)"`
	Clusters int      `json:"clusters,omitempty" help:"number of clusters to hold, in place of lambda (default: chosen from the data). For frames: the number of regions"`
	Norm     Norm     `json:"norm,omitempty" help:"norm of the penalty: 2, 1 or inf (default 2)"`

	Graph   Graph    `json:"graph,omitempty" help:"how rows are joined: knn, grid, chain or edges (default knn; grid for images; chain for trend; edges when edges are given)"`
	K       int      `json:"k,omitempty" help:"neighbours of a row in a knn graph (default 10; up to 8 under half_life)"`
	Weights Weights  `json:"weights,omitempty" help:"edge weights: tapered, local, gaussian, inverse or uniform (default for knn: tapered if the clusters are chosen, else local)"`
	Phi     *float64 `json:"phi,omitempty" help:"rate at which gaussian weights fall (default: chosen from the data)"`
	Relink  *bool    `json:"relink,omitempty" help:"bring edges and weights up to date at each solve (default true)"`

	Beta     float64 `json:"beta,omitempty" help:"dead band in the loss, in the data's units (default 0)"`
	BetaNorm Norm    `json:"beta_norm,omitempty" help:"norm in which the dead band is measured, on the dual: 1, 2 or inf (default 1)"`

	Gamma     *float64 `json:"gamma,omitempty" help:"ridge penalty, for regress and lasso (default: chosen for regress, 0 for lasso)"`
	Intercept *bool    `json:"intercept,omitempty" help:"fit a constant term, for regress and lasso (default true)"`
	L1        float64  `json:"l1,omitempty" help:"penalty on the size of each coefficient, for lasso (default 0)"`
	Groups    []Group  `json:"groups,omitempty" help:"weighted groups of columns, for lasso (default: none)"`

	Order       *int    `json:"order,omitempty" help:"degree of a trend's pieces: 0 to 3, or 0 to 2 on a graph (default 1)"`
	Window      int     `json:"window,omitempty" help:"readings of each series that a trend keeps (default: 10000 in a dataset, all of a file)"`
	Sensitivity float64 `json:"sensitivity,omitempty" help:"how readily a trend in time reports a change: 2 finds more, 0.5 is quieter (default 1)"`

	Block int   `json:"block,omitempty" help:"side of an image's block, in pixels (default 8)"`
	Color Color `json:"color,omitempty" help:"means that an image's block keeps: gray or color (default gray)"`

	Updates Updates `json:"updates,omitempty" help:"what a model of frames lists: rows, one for each block, or small, only its regions or objects (default small with half_life, else rows)"`

	Solver        Method   `json:"solver,omitempty" help:"method: auto, dual-admm, admm, ama, ssnal, gdga, gdga-agd, gdga-katyusha, gdga-sgd or slin (default auto)"`
	Sieve         Sieve    `json:"sieve,omitempty" help:"contraction of fused edges: auto, off, as or eas (default auto)"`
	Tolerance     float64  `json:"tolerance,omitempty" help:"duality gap to stop at, relative to the objective (default 1e-6)"`
	MaxIterations int      `json:"max_iterations,omitempty" help:"most iterations of one solve (default: the method's own limit)"`
	TimeLimit     Duration `json:"time_limit,omitempty" help:"longest time for one solve, the choice of lambda included, such as 500ms (default: none)"`

	Trigger   Rule     `json:"trigger,omitempty" help:"when to solve again: certified, delta_f or always (default certified)"`
	Threshold *float64 `json:"threshold,omitempty" help:"solve when delta_f reaches this (default: follows the objective)"`
	MaxDrift  *float64 `json:"max_drift,omitempty" help:"solve when the model may be this far off, RMS over rows (default: follows the data's spread)"`
	MaxMove   *float64 `json:"max_move,omitempty" help:"solve when one row has moved this far (default: follows the data's spread)"`
	MaxAge    Duration `json:"max_age,omitempty" help:"solve when a change has waited this long (default 1m)"`
}

// A Group is a term of the group lasso: Weight times the 2-norm of the
// coefficients of Columns. Groups may overlap.
type Group struct {
	Weight  float64  `json:"weight"`
	Columns []string `json:"columns"`
}

// WithDefaults fills in the defaults that do not depend on the data. Graph,
// Weights, Lambda, Phi and the drift limits stay as they are.
func (s Spec) WithDefaults() Spec {
	s.Task = cmp.Or(s.Task, TaskCluster)
	s.Scale = cmp.Or(s.Scale, ScaleNone)
	s.Norm = cmp.Or(s.Norm, tasks[s.Task].norms.first())
	if s.mayBeKNN() && s.HalfLife == "" { // a fleet takes k from its size
		s.K = cmp.Or(s.K, 10)
	}
	if s.takes("relink") {
		s.Relink = cmp.Or(s.Relink, new(true))
	}
	if s.takes("beta_norm") {
		s.BetaNorm = cmp.Or(s.BetaNorm, Norm1)
	}
	if s.takes("intercept") {
		s.Intercept = cmp.Or(s.Intercept, new(true))
	}
	if s.takes("order") {
		s.Order = cmp.Or(s.Order, new(1))
	}
	s.Block = cmp.Or(s.Block, 8)
	s.Color = cmp.Or(s.Color, ColorGray)
	s.Solver = cmp.Or(s.Solver, MethodAuto)
	s.Sieve = cmp.Or(s.Sieve, SieveAuto)
	s.Tolerance = cmp.Or(s.Tolerance, 1e-6)
	s.Trigger = cmp.Or(s.Trigger, RuleCertified)
	s.MaxAge = cmp.Or(s.MaxAge, Duration(time.Minute))
	return s
}

func (s Spec) mayBeKNN() bool {
	return s.Graph == GraphKNN || s.Graph == "" && s.Task.DefaultGraph() == GraphKNN
}
