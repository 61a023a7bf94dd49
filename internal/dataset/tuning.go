package dataset

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

// moments returns each column's mean and standard deviation over the complete
// rows. Measuring from one of the rows keeps data near 1e8 from cancelling, and
// gives a constant column a deviation of exactly 0.
func (s *store) moments() (mean, deviation []float64) {
	var origin []float64
	mean, deviation = make([]float64, len(s.columns)), make([]float64, len(s.columns))
	n := float64(s.rows)
	for slot := range s.live {
		if origin == nil {
			origin = s.row(slot)
		}
		for c, a := range s.row(slot) {
			mean[c] += (a - origin[c]) / n
		}
	}
	for slot := range s.live {
		for c, a := range s.row(slot) {
			off := a - origin[c] - mean[c]
			deviation[c] += off * off / n
		}
	}
	for c := range origin {
		mean[c], deviation[c] = mean[c]+origin[c], math.Sqrt(deviation[c])
	}
	return mean, deviation
}

// standardise returns the scaling that gives each column mean 0 and deviation 1.
// A constant column is only centred.
func standardise(s *store) *models.Scaling {
	mean, deviation := s.moments()
	for c, sd := range deviation {
		if sd == 0 {
			deviation[c] = 1
		}
	}
	return &models.Scaling{Mean: mean, Deviation: deviation}
}

// A scaler converts between the data's units and the solver's. The zero scaler
// changes nothing.
type scaler struct{ *models.Scaling }

func (s scaler) deviation(c int) float64 {
	if s.Scaling == nil {
		return 1
	}
	return s.Deviation[c]
}

// fits says that the scaling, which came from elsewhere, can be used on rows of
// the given width.
func (s scaler) fits(width int) bool {
	return s.Scaling != nil && len(s.Mean) == width && len(s.Deviation) == width && slices.Min(s.Deviation) > 0
}

// stretch is the most that a distance among the first dim columns grows on its
// way back to the data's units.
func (s scaler) stretch(dim int) float64 {
	if s.Scaling == nil {
		return 1
	}
	return slices.Max(s.Deviation[:dim])
}

// scale appends row to dst in the solver's units.
func (s scaler) scale(dst, row []float64) []float64 {
	if s.Scaling == nil {
		return append(dst, row...)
	}
	for c, a := range row {
		dst = append(dst, (a-s.Mean[c])/s.Deviation[c])
	}
	return dst
}

// unscale appends x to dst in the data's units.
func (s scaler) unscale(dst, x []float64) []float64 {
	if s.Scaling == nil {
		return append(dst, x...)
	}
	for c, z := range x {
		dst = append(dst, z*s.Deviation[c]+s.Mean[c])
	}
	return dst
}

// spread returns the root mean square distance of the rows' features from their
// mean, in the solver's units.
func (s scaler) spread(rows *store) (spread float64) {
	_, deviation := rows.moments()
	for c, sd := range deviation[:rows.dim] {
		spread = math.Hypot(spread, sd/s.deviation(c))
	}
	return spread
}

// defaultLambda returns a λ at which dense groups fuse and distant ones do not.
// A row is pulled by at most λ times its weighted degree, so
//
//	λ = c · spread / mean weighted degree
//
// lets its neighbours move it by c spreads; c = 2. Where the graph is built on
// the features, neighbours are already close and a cluster must pull across many
// of them, so c grows with the rows: c = 0.7 ∛rows.
func defaultLambda(spread float64, rows int, totalWeight float64, onFeatures bool) float64 {
	if totalWeight == 0 || spread == 0 {
		return 0
	}
	c := 2.0
	if onFeatures {
		c = 0.7 * math.Cbrt(float64(rows))
	}
	return c * spread / (2 * totalWeight / float64(rows))
}
