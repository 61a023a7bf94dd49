package rows

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// Moments returns each column's mean and standard deviation over the complete
// rows. Measuring from one of the rows keeps data near 1e8 from cancelling, and
// gives a constant column a deviation of exactly 0.
func (t *Table) Moments() (mean, deviation []float64) {
	var origin []float64
	mean, deviation = make([]float64, len(t.columns)), make([]float64, len(t.columns))
	n := float64(t.Len())
	for slot := range t.Live {
		if origin == nil {
			origin = t.Row(slot)
		}
		for c, a := range t.Row(slot) {
			mean[c] += (a - origin[c]) / n
		}
	}
	for slot := range t.Live {
		for c, a := range t.Row(slot) {
			off := a - origin[c] - mean[c]
			deviation[c] += off * off / n
		}
	}
	for c := range origin {
		mean[c], deviation[c] = mean[c]+origin[c], math.Sqrt(deviation[c])
	}
	return mean, deviation
}

// Standardise returns the scaling that gives each column mean 0 and deviation 1.
// A constant column is only centred.
func (t *Table) Standardise() *models.Scaling {
	mean, deviation := t.Moments()
	for c, sd := range deviation {
		if sd == 0 {
			deviation[c] = 1
		}
	}
	return &models.Scaling{Mean: mean, Deviation: deviation}
}

// A Scaler converts between the data's units and the solver's. The zero scaler
// changes nothing.
type Scaler struct{ *models.Scaling }

// Unit returns what column c is divided by.
func (s Scaler) Unit(c int) float64 {
	if s.Scaling == nil {
		return 1
	}
	return s.Deviation[c]
}

// Fits says that the scaling, which came from elsewhere, can be used on rows of
// the given width.
func (s Scaler) Fits(width int) bool {
	return s.Scaling != nil && len(s.Mean) == width && len(s.Deviation) == width && slices.Min(s.Deviation) > 0
}

// Stretch is the most that a distance among the first dim columns grows on its
// way back to the data's units.
func (s Scaler) Stretch(dim int) float64 {
	if s.Scaling == nil {
		return 1
	}
	return slices.Max(s.Deviation[:dim])
}

// Scale appends row to dst in the solver's units.
func (s Scaler) Scale(dst, row []float64) []float64 {
	if s.Scaling == nil {
		return append(dst, row...)
	}
	for c, a := range row {
		dst = append(dst, (a-s.Mean[c])/s.Deviation[c])
	}
	return dst
}

// Unscale appends x to dst in the data's units.
func (s Scaler) Unscale(dst, x []float64) []float64 {
	if s.Scaling == nil {
		return append(dst, x...)
	}
	for c, z := range x {
		dst = append(dst, z*s.Deviation[c]+s.Mean[c])
	}
	return dst
}

// Spread returns the root mean square distance of the rows' features from their
// mean, in the solver's units.
func (s Scaler) Spread(t *Table) (spread float64) {
	_, deviation := t.Moments()
	for c, sd := range deviation[:t.dim] {
		spread = math.Hypot(spread, sd/s.Unit(c))
	}
	return spread
}
