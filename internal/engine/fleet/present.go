package fleet

import (
	"cmp"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/numeric/rank"
	"github.com/fusestream/fusestream/models"
)

const (
	// A difference is told if it is at least tellingShare of the largest, and then only
	// the first mostTold: a person takes in no more.
	tellingShare = 0.5
	mostTold     = 3
)

// terms names the features.
func (e *Engine) terms() []string {
	terms := slices.Clone(e.Rows.Features())
	for _, name := range e.Rows.Features() {
		terms = append(terms, name+" variation")
	}
	return terms
}

// scaler converts between the solver's units and those of a published x, which are the
// data's, measured from the fleet's centre.
func (e *Engine) scaler() rows.Scaler {
	return rows.Scaler{Scaling: &models.Scaling{Mean: make([]float64, e.width()), Deviation: e.Units.Unit}}
}

// unscaled is a partition in the units of a published x.
type unscaled struct {
	engine.Partition
	scaler rows.Scaler
}

func (p unscaled) Center(dst []float64, label int32) []float64 {
	return p.scaler.Unscale(dst, p.Partition.Center(nil, label))
}

func (p unscaled) X(dst []float64, slot int32) []float64 {
	return p.scaler.Unscale(dst, p.Partition.X(nil, slot))
}

// present turns a solution in the solver's units into the fleet's.
func (e *Engine) present(sol *engine.Solution, slots []int32) {
	scaler := e.scaler()
	sol.Partition, sol.All = unscaled{sol.Partition, scaler}, true
	sol.Head.Terms, sol.Head.Scale, sol.Head.HalfLife, sol.Head.ChosenAt = e.terms(), scaler.Scaling, e.Rows.Memory().HalfLife, 0
	if e.Rows.Timed() {
		sol.Head.Time = e.Time
	}

	members := map[int32][]int32{}
	for _, slot := range slots {
		label := sol.Label(slot)
		members[label] = append(members[label], slot)
	}
	typical := e.summarise(slots, rank.Median)
	sol.Describe = func(label int32, c *models.Cluster) {
		own := e.summarise(members[label], mean)
		c.Mean = make([]float64, e.Rows.Dim())
		for k := range c.Mean {
			level := own[k]
			if math.IsNaN(level) { // no member has the column, so it was filled in
				level = e.row(members[label][0])[k]
			}
			c.Mean[k] = e.Rows.Memory().Reading(e.Units.Centre[k]+level*e.Units.Unit[k], k)
		}
		if len(members) > 1 {
			c.Apart = e.differences(own, typical)
		}
	}
	sol.Contrast = func(some []int32, label int32) []models.Difference {
		if label < 0 {
			return e.differences(e.summarise(some, mean), typical)
		}
		return e.differences(e.summarise(some, mean), e.summarise(members[label], mean))
	}
	sol.Missing = e.missing
}

func mean(values []float64) (m float64) {
	for _, v := range values {
		m += v / float64(len(values))
	}
	return m
}

// summarise returns a summary of each feature of some rows, or NaN where none has it.
// What was filled in does not count.
func (e *Engine) summarise(slots []int32, summary func([]float64) float64) []float64 {
	all, values := make([]float64, e.width()), make([]float64, 0, len(slots))
	for k := range all {
		values = values[:0]
		for _, slot := range slots {
			if !math.IsNaN(e.Rows.Row(slot)[k%e.Rows.Dim()]) {
				values = append(values, e.row(slot)[k])
			}
		}
		all[k] = math.NaN()
		if len(values) > 0 {
			all[k] = summary(values)
		}
	}
	return all
}

// differences tells how some features differ from others, in the data's units.
func (e *Engine) differences(these, those []float64) (told []models.Difference) {
	var order []int
	for k := range these {
		if math.Abs(these[k]-those[k]) > 0 { // false for NaN
			order = append(order, k)
		}
	}
	size := func(k int) float64 { return math.Abs(these[k] - those[k]) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(size(b), size(a)) })
	for _, k := range order[:min(len(order), mostTold)] {
		if size(k) < tellingShare*size(order[0]) {
			break
		}
		d, by := models.Difference{Column: e.Rows.Features()[k%e.Rows.Dim()]}, (these[k]-those[k])*e.Units.Unit[k]
		if k < e.Rows.Dim() {
			d.Level = by
		} else {
			d.Variation = min(math.Exp(by), models.MaxMagnitude)
		}
		told = append(told, d)
	}
	return told
}

func (e *Engine) missing(slot int32) (names []string) {
	for c, name := range e.Rows.Features() {
		if math.IsNaN(e.Rows.Row(slot)[c]) {
			names = append(names, name)
		}
	}
	return names
}
