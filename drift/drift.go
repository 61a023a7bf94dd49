// Package drift decides when a model must be solved again.
//
// With Δ the whole change in the data since the last solve and V = BᵀU that
// solve's dual, a Detector keeps
//
//	Δ_f*  = |⟨Δ, V⟩|
//	bound = error_bound + ‖Δ‖_F  ≥  ‖X_published − X*(A + Δ)‖_F
//	move  = max_i ‖Δ_i‖
//
// The bound holds for squared losses, whose solution moves no further than the
// data do; Refresh serves other losses. Each step costs what the change costs,
// whatever the number of rows.
package drift

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// A Detector follows the change since the last solve. It is not safe for
// concurrent use.
type Detector struct {
	dim        int
	errorBound float64
	tightened  float64 // the bound given to Tighten; +Inf before

	place []int32   // by row: 1 + its index in rows, or 0
	rows  []int32   // the rows moved since Reset
	delta []float64 // their Δ_i
	mark  []float64 // their Δ_i at the last Tighten
	sums  tree
}

// New returns a Detector for rows of dim values, at an exact model.
func New(dim int) *Detector {
	d := &Detector{dim: dim}
	d.Reset(0)
	return d
}

// Reset starts afresh from a solve with the given error bound.
func (d *Detector) Reset(errorBound float64) {
	for _, row := range d.rows {
		d.place[row] = 0
	}
	d.rows, d.delta, d.mark = d.rows[:0], d.delta[:0], d.mark[:0]
	d.errorBound, d.tightened = errorBound, math.Inf(1)
	d.sums.reset()
}

// Move records that a row now lies delta away from where it was at the last
// solve, at which its row of V was v. Rows are numbered densely from 0.
func (d *Detector) Move(row int, delta, v []float64) {
	at := d.enter(row)
	kept, mark := d.delta[at*d.dim:][:d.dim], d.mark[at*d.dim:][:d.dim]
	var t terms
	for c, x := range delta[:d.dim] {
		kept[c] = x
		t.dot += x * v[c]
		t.square += x * x
		t.recent += (x - mark[c]) * (x - mark[c])
	}
	t.largest = t.square
	d.sums.set(at, t)
}

// Refresh is Move for any strongly convex loss. A row's data were a at the last
// solve, which gave it x and v, and are now b. Only that row's term of the gap
// changes, so with g_i its growth
//
//	Δ_f* = |Σ f*(−v_i; b_i) − f*(−v_i; a_i)|,    ‖Δ_i‖ = √(2 g_i / μ)
//
// stand in the measures. Tighten must not be used with Refresh.
func (d *Detector) Refresh(row int, loss models.Loss, x, v, a, b []float64) {
	change := bounded(loss.Conjugate(v, b) - loss.Conjugate(v, a))
	square := max(0, bounded(2*(loss.Gap(x, v, b)-loss.Gap(x, v, a))/loss.Convexity()))
	d.sums.set(d.enter(row), terms{dot: change, square: square, recent: square, largest: square})
}

// bounded caps a term that has overflowed, so that the sums stay numbers.
func bounded(term float64) float64 {
	const most = 1e300
	if !(math.Abs(term) < most) {
		return most
	}
	return term
}

// enter returns a row's index among those that have moved.
func (d *Detector) enter(row int) int {
	if row >= len(d.place) {
		d.place = append(d.place, make([]int32, row+1-len(d.place))...)
	}
	if d.place[row] == 0 {
		d.rows = append(d.rows, int32(row))
		d.delta = append(d.delta, make([]float64, d.dim)...)
		d.mark = append(d.mark, make([]float64, d.dim)...)
		d.place[row] = int32(len(d.rows))
	}
	return int(d.place[row] - 1)
}

// Rows returns the rows given to Move or Refresh since Reset.
func (d *Detector) Rows() []int32 { return slices.Clone(d.rows) }

// Tighten takes on a bound that was proved by other means for the data as they
// are now. From here on the bound is at most that plus ‖change since‖_F, while
// Δ_f* and the move are still measured from the last solve.
func (d *Detector) Tighten(bound float64) {
	if !(bound < d.Measure().Bound) {
		return
	}
	d.tightened = bound
	copy(d.mark, d.delta)
	for at := range d.rows {
		t := d.sums.leaf(at)
		t.recent = 0
		d.sums.set(at, t)
	}
}

// A Measure says how far the data have drifted from a model.
type Measure struct {
	DeltaF float64 `json:"delta_f"`
	Bound  float64 `json:"bound"`
	Move   float64 `json:"move"`
}

// Measure returns the drift as it stands.
func (d *Detector) Measure() Measure {
	t := d.sums.total()
	return Measure{
		DeltaF: math.Abs(t.dot),
		Bound:  min(d.errorBound+math.Sqrt(t.square), d.tightened+math.Sqrt(t.recent)),
		Move:   math.Sqrt(t.largest),
	}
}
