package fleet

import (
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/numeric/rank"
	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

const (
	// joinedWeight is the local weight from which two sensors lie in one cloud.
	joinedWeight = 0.1
	// A cloud whose variance is within noiseOnly times that of its noise shows no lasting
	// differences. The estimate of the noise can be that far off.
	noiseOnly = 2.5
	// In such a cloud a sensor that strays is most likely noise too, so the variance counts
	// so many times. That of a level is the less certain, as it depends on the inflation.
	levelCaution, variationCaution = 5, 2
)

// A noise describes one feature of one sensor, in the solver's units.
type noise struct {
	reading float64 // the variance that one reading brings, with the inflation
	share   float64 // of that which averaging leaves
	caution float64 // what the variance is multiplied by, from 1 up
	wander  float64 // see memory.Average.Wander; NaN where the feature was filled in
}

// between returns the variance of two sensors' feature. It goes by the quieter one's
// readings, or a sensor that turns noisy would tie itself to its group.
func between(a, b noise) float64 {
	return min(a.reading, b.reading) * (a.share + b.share) / 2 * max(a.caution, b.caution)
}

// measureInflation finds, for each feature, how many times the variance of independent
// noise the sensors really wander by, and moves a share of the way there. It compares
// neighbours, so that groups which move as a whole do not count.
func (e *Engine) measureInflation(edges []models.Edge, share float64) {
	const (
		sample       = 2048  // edges, which give a median to 5%
		medianSquare = 0.455 // of a standard Gaussian
		most         = 1e3   // beyond it the sensors do not wander, they drift
	)
	u := e.Units
	for k, last := range e.Inflation {
		var ratios []float64
		for n := 0; n < len(edges); n += 1 + len(edges)/sample {
			i, j := edges[n].From, edges[n].To
			expected := math.Hypot(u.standardError(e.Rows, i, k), u.standardError(e.Rows, j, k))
			if expected > 0 && !math.IsNaN(u.feature(e.Rows, i, k)+u.feature(e.Rows, j, k)) {
				ratio := (u.wander(e.Rows, i, k) - u.wander(e.Rows, j, k)) / expected
				ratios = append(ratios, ratio*ratio)
			}
		}
		now, step := min(max(rank.Median(ratios)/medianSquare, 1), most), share
		if now > last { // too little makes groups flicker, and too much only delays news
			step = min(2*share, 1)
		}
		e.Inflation[k] *= math.Pow(now/last, step)
	}
}

// noises returns the noise of each feature of each row, by slot. One that was filled in
// has that of a typical sensor.
func (e *Engine) noises(edges []models.Edge, slots []int32) []noise {
	u, all := e.Units, make([]noise, len(e.features))
	for _, slot := range slots {
		for k, unit := range u.Unit {
			deviation, n := u.Error[k]/math.Sqrt(u.Share[k]), noise{share: u.Share[k], wander: math.NaN()}
			if !math.IsNaN(u.feature(e.Rows, slot, k)) {
				deviation, n.share = u.noise(e.Rows, slot, k)
				n.wander = u.wander(e.Rows, slot, k) / unit
			}
			n.reading = min(e.Inflation[k]*(deviation/unit)*(deviation/unit), models.MaxMagnitude)
			all[int(slot)*e.width()+k] = n
		}
	}
	clouds := unionfind.New(int(e.Rows.Slots()))
	for _, edge := range edges {
		if edge.Weight > joinedWeight {
			clouds.Union(edge.From, edge.To)
		}
	}
	for _, cloud := range clouds.Partition().Members() {
		for k := range e.width() {
			e.setCaution(all, cloud, k)
		}
	}
	return all
}

// setCaution raises the caution in feature k of a cloud of sensors, as far as noise explains
// its spread. A continuum, which is far wider than its noise, gets next to none.
func (e *Engine) setCaution(all []noise, cloud []int32, k int) {
	values, variances := make([]float64, len(cloud)), make([]float64, len(cloud))
	for i, slot := range cloud {
		n := all[int(slot)*e.width()+k]
		values[i], variances[i] = e.row(slot)[k], n.reading*n.share
	}
	slices.Sort(values)
	_, spread := centreAndSpread(values)
	explained, most := 1.0, float64(levelCaution)
	if variance := noiseOnly * rank.Median(variances); variance < spread*spread {
		explained = variance / (spread * spread)
	}
	if k >= e.Rows.Dim() {
		most = variationCaution
	}
	for _, slot := range cloud {
		all[int(slot)*e.width()+k].caution = 1 + (most-1)*explained*explained
	}
}
