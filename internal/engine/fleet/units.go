package fleet

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/dataset/rows"
	"github.com/fusestream/fusestream/internal/engine"
	"github.com/fusestream/fusestream/internal/numeric/rank"
	"github.com/fusestream/fusestream/models"
)

const (
	// readingShare of the noise in one reading is the least unit of a level. A lasting
	// difference far below that is real, but nobody would act on it.
	readingShare = 0.7
	// noiseUnits is the least unit of any feature, in its own standard errors, so that a
	// feature in which sensors do not differ weighs little.
	noiseUnits = 3
	// spreadShare of the whole spread is the least unit too: beside groups that lie far
	// apart, hairline differences within them are no news.
	spreadShare = 0.1
	// leastVariation is the least unit of a log variation: about a fifth more.
	leastVariation = 0.2
	// variationWeight is how much lasting differences in variation count beside those in
	// level. They say less about the readings to come.
	variationWeight = 0.6
	// fewestSteps is how many give a variation to within about a third.
	fewestSteps = 8
)

// For independent Gaussian noise of deviation σ, successive readings differ by 2σ/√π on
// average. The mean of such differences, which overlap, has this relative deviation for each.
const (
	deviationPerStep = 0.886
	stepDeviation    = 0.91
)

// units turn what is remembered of a sensor into its features: for each column its level,
// and then for each the log of its variation. The solver gets (feature − Centre) / Unit.
type units struct {
	Centre []float64 `json:"centre"`
	Unit   []float64 `json:"unit"`
	// Floor is added to each column's variation, so that one of 0 has a log.
	Floor []float64 `json:"floor"`
	// Error is a typical sensor's standard error in each feature, were its noise independent,
	// and Share is how much of one reading's variance that is.
	Error []float64 `json:"error"`
	Share []float64 `json:"share"`
}

// feature returns feature k of a row in the data's units, or NaN if it is not known.
func (u *units) feature(t *rows.Table, slot int32, k int) float64 {
	c := k % t.Dim()
	if math.IsNaN(t.Row(slot)[c]) {
		return math.NaN()
	}
	if k == c {
		return t.Memory().Level(slot, c)
	}
	v := &t.Memory().Traces(slot)[c].Variation
	if v.Weight == 0 {
		return math.NaN()
	}
	// The log of a mean of two or three steps is often far too low, so the fleet's typical
	// variation stands in for the steps that a new or returning sensor has yet to make.
	own := min(v.Weight/fewestSteps, 1)
	return math.Log(own*v.Mean + (1-own)*t.Memory().Variation[c] + u.Floor[c])
}

// scaled is feature in the solver's units.
func (u *units) scaled(t *rows.Table, slot int32, k int) float64 {
	const furthest = 1e100 // which leaves room for sums of squares
	return max(min((u.feature(t, slot, k)-u.Centre[k])/u.Unit[k], furthest), -furthest)
}

// noise returns the deviation that one reading brings to feature k of a row, were the
// readings independent, and the share of its variance that averaging leaves.
func (u *units) noise(t *rows.Table, slot int32, k int) (deviation, share float64) {
	c := k % t.Dim()
	trace, typical := &t.Memory().Traces(slot)[c], t.Memory().Variation[c]
	if k == c {
		return deviationPerStep * max(trace.Variation.Mean, typical), trace.Level.Share()
	}
	return stepDeviation * typical / (typical + u.Floor[c]), trace.Variation.Share()
}

func (u *units) standardError(t *rows.Table, slot int32, k int) float64 {
	deviation, share := u.noise(t, slot, k)
	return deviation * math.Sqrt(share)
}

// wander is memory.Average.Wander for feature k of a row.
func (u *units) wander(t *rows.Table, slot int32, k int) float64 {
	c := k % t.Dim()
	trace := &t.Memory().Traces(slot)[c]
	if k == c {
		return trace.Level.Wander()
	}
	if trace.Variation.Weight < fewestSteps {
		return 0
	}
	return trace.Variation.Wander() / (trace.Variation.Mean + u.Floor[c])
}

// measure returns the units of the rows as they are, given the inflation of their noise.
// Each unit goes a share of the way from the last, since the scale of a few dozen values
// is itself noisy.
func measure(t *rows.Table, last *units, inflation []float64, share float64) *units {
	dim := t.Dim()
	vector := func() []float64 { return make([]float64, 2*dim) }
	u := &units{Centre: vector(), Unit: vector(), Floor: make([]float64, dim), Error: vector(), Share: vector()}
	var values, errors, shares []float64
	for k := range 2 * dim { // the levels first, which set the floors
		values, errors, shares = values[:0], errors[:0], shares[:0]
		for slot := range t.Live {
			if v := u.feature(t, slot, k); !math.IsNaN(v) {
				deviation, share := u.noise(t, slot, k)
				values, errors, shares = append(values, v), append(errors, deviation*math.Sqrt(share)), append(shares, share)
			}
		}
		slices.Sort(values)
		centre, spread := centreAndSpread(values)
		u.Centre[k], u.Error[k], u.Share[k] = centre, rank.Median(errors), cmp.Or(rank.Median(shares), 1)

		noise := u.Error[k] * math.Sqrt(inflation[k])
		scale := groupScale(values, spread)
		lasting := math.Sqrt(max(scale-noise, 0)) * math.Sqrt(scale+noise)
		if k < dim {
			typical := t.Memory().Variation[k]
			rounding := max(1e-9*(math.Abs(centre)+math.Abs(t.Memory().Reading(0, k))), 1/models.MaxMagnitude)
			u.Unit[k] = max(floats.Norm([]float64{lasting, noiseUnits * noise, readingShare * deviationPerStep * typical}, 2), rounding)
			// Variation far below a typical sensor's, or below the differences in level, counts as none.
			u.Floor[k] = typical/10 + u.Unit[k]/50
		} else {
			u.Unit[k] = floats.Norm([]float64{lasting / variationWeight, noiseUnits * noise, leastVariation}, 2)
		}
		u.Unit[k] = engine.Finite(u.Unit[k])
		if last != nil {
			u.Unit[k] = approach(last.Unit[k], u.Unit[k], share)
		}
	}
	return u
}

// groupScale returns the scale on which some sorted values are grouped: their spread if they
// are a continuum, and less if they lie in tight groups. Near the spread, a local spread is
// short of it by chance, so it is rounded up.
func groupScale(sorted []float64, spread float64) float64 {
	if spread == 0 {
		return 0
	}
	r := localSpread(sorted) / spread
	return spread * min(max(r*(1+r), spreadShare), 1)
}

// approach goes a share of the way from one positive value to another, by ratio, but
// stays within a factor of 2 of the new one.
func approach(from, to, share float64) float64 {
	return to * math.Pow(max(min(from/to, 2), 0.5), 1-share)
}

// centreAndSpread returns the mean and deviation of some sorted values, after pulling in
// those beyond twice the distance from the median that holds four in five. So a few
// faulty sensors do not change the units of the rest.
func centreAndSpread(sorted []float64) (centre, spread float64) {
	if len(sorted) == 0 {
		return 0, 0
	}
	n, median := float64(len(sorted)), sorted[(len(sorted)-1)/2]/2+sorted[len(sorted)/2]/2
	distances := make([]float64, len(sorted))
	for i, v := range sorted {
		distances[i] = math.Abs(v - median)
	}
	slices.Sort(distances)
	reach := 2 * distances[len(sorted)*4/5]
	var mean, square float64
	for _, v := range sorted {
		off := max(min(v-median, reach), -reach)
		mean, square = mean+off/n, square+off*off/n
	}
	return median + mean, math.Sqrt(max(square-mean*mean, 0))
}

// localSpread returns the deviation of the Gaussian whose values would lie as densely as
// some sorted ones typically do. For a continuum that is its spread. For K tight groups
// it is K times that of a group, however far apart they are.
func localSpread(sorted []float64) float64 {
	const (
		windows = 20    // of so many, most lie within a group if there are up to ten
		density = 0.318 // of a standard Gaussian, at its median distance from 0
	)
	m := max(len(sorted)/windows, 1)
	var widths []float64
	for i := m; i < len(sorted); i++ {
		widths = append(widths, sorted[i]-sorted[i-m])
	}
	// The median of m spacings falls short of their mean by about a third of one.
	return rank.Median(widths) * density * float64(len(sorted)) / (float64(m) - 1.0/3)
}
