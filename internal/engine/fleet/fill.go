package fleet

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/rank"
)

const (
	// donors is how many sensors fill a gap: their median survives two that mislead.
	donors = 5
	// donorSample is the most sensors among which the nearest are sought.
	donorSample = 256
)

// fill gives each feature that a sensor lacks the value of the sensors most like it in
// the features that it has. Those of its own group come first, so that a gap moves no
// sensor to another group. It leaves 0, the fleet's centre, where no sensor has a value.
func (e *Engine) fill(slots []int32, groups []int) {
	members := map[int][]int32{}
	var lacking []int32
	for k := range e.width() {
		if !slices.ContainsFunc(slots, func(slot int32) bool { return !math.IsNaN(e.row(slot)[k]) }) {
			for _, slot := range slots {
				e.row(slot)[k] = 0
			}
		}
	}
	for _, slot := range slots {
		members[groups[slot]] = append(members[groups[slot]], slot)
		if slices.ContainsFunc(e.row(slot), math.IsNaN) {
			lacking = append(lacking, slot)
		}
	}
	// What is filled in must not be passed on, so it is written only at the end.
	var filled []float64
	for _, slot := range lacking {
		var mates, all []int32
		if groups[slot] != 0 {
			mates = e.byLikeness(slot, members[groups[slot]])
		}
		for k, v := range e.row(slot) {
			if math.IsNaN(v) {
				v = e.borrow(mates, k)
			}
			if math.IsNaN(v) {
				if all == nil {
					all = e.byLikeness(slot, slots)
				}
				v = e.borrow(all, k)
			}
			if math.IsNaN(v) {
				v = 0
			}
			filled = append(filled, v)
		}
	}
	for i, slot := range lacking {
		copy(e.row(slot), filled[i*e.width():])
	}
}

// byLikeness returns a sample of some sensors, by their mean squared distance from one in
// the features that both have.
func (e *Engine) byLikeness(slot int32, others []int32) []int32 {
	type candidate struct {
		slot     int32
		distance float64
	}
	var candidates []candidate
	for i := 0; i < len(others); i += 1 + len(others)/donorSample {
		var sum, shared float64
		for k, v := range e.row(others[i]) {
			if off := v - e.row(slot)[k]; !math.IsNaN(off) {
				sum, shared = sum+off*off, shared+1
			}
		}
		if shared > 0 {
			candidates = append(candidates, candidate{others[i], sum / shared})
		}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.distance, b.distance) })
	nearest := make([]int32, len(candidates))
	for i, c := range candidates {
		nearest[i] = c.slot
	}
	return nearest
}

// borrow returns the median of feature k among the first few sensors that have it, or NaN.
func (e *Engine) borrow(nearest []int32, k int) float64 {
	var values []float64
	for _, slot := range nearest {
		if v := e.row(slot)[k]; !math.IsNaN(v) && len(values) < donors {
			values = append(values, v)
		}
	}
	if values == nil {
		return math.NaN()
	}
	return rank.Median(values)
}
