package changepoint

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fusestream/fusestream/internal/numeric/rank"
)

const (
	// longestSpike is the most readings in a row that may stray without being a change.
	longestSpike = 3
	// spikeDeviations is how far from its neighbours' median a spike lies (Hampel's rule).
	spikeDeviations = 3
	// brief is how many times shorter than its series a run looks like one moment.
	brief = 20
	// rounding is the share of a variance below which an error is that of floating point.
	rounding = 1e-12
)

// A series is the readings without their spikes, in units in which no square overflows.
type series struct {
	t, y       []float64
	step, unit float64 // what the times and the values were divided by
	variance   float64
	shortest   int // readings between breaks
	// floor is the least variance that noise is taken to have. Readings that are rounded to
	// a few values can stand still for long, and then flicker.
	floor float64

	work    []float64
	columns [terms][]float64
}

func newSeries(t, y []float64) *series {
	n := len(y)
	s := &series{t: make([]float64, n), y: make([]float64, n), work: make([]float64, n)}
	s.step, s.unit = (t[n-1]-t[0])/float64(n-1), floats.Max(y)-floats.Min(y)
	s.shortest = min(max(n/brief, shortest), confirming)
	if s.unit == 0 {
		return s
	}
	s.despike(y)
	origin, resolution, still := s.y[0], 1.0, 0
	for i := range y {
		s.t[i], s.y[i] = (t[i]-t[0])/s.step, (s.y[i]-origin)/s.unit
		if i == 0 || y[i] == y[i-1] {
			still++
		} else {
			resolution = min(resolution, math.Abs(y[i]-y[i-1])/s.unit)
		}
	}
	s.variance = stat.PopVariance(s.y, nil)
	s.floor = rounding * s.variance
	if 2*still > n {
		s.floor = max(s.floor, resolution*resolution/12)
	}
	return s
}

// despike sets s.y to y, with the median of its neighbours in the place of each spike.
func (s *series) despike(y []float64) {
	const width = 2*longestSpike + 1
	n := len(y)
	steps := s.work[:n-1]
	for i := range steps {
		steps[i] = math.Abs(y[i+1] - y[i])
	}
	// Nine in ten steps of normal noise are below 2.33σ. The median would be 0 for rounded readings.
	usual := spikeDeviations * quantile(steps, 0.9) / 2.33
	copy(s.y, y)
	for i, v := range y {
		from := min(max(i-longestSpike, 0), n-width)
		var above, below int
		for _, w := range y[from : from+width] {
			if w > v+usual {
				above++
			} else if w < v-usual {
				below++
			}
		}
		if max(above, below) <= longestSpike {
			continue
		}
		window := [width]float64(y[from:])
		median := quantile(window[:], 0.5)
		// At an end the window's middle lies some steps away, and a slope adds up over them.
		offCentre := max(i-from-longestSpike, from+longestSpike-i)
		step := max(typicalStep(y, i-confirming), typicalStep(y, i))
		if math.Abs(v-median) > (spikeDeviations+float64(offCentre)/2)*step {
			s.y[i] = median
		}
	}
}

// typicalStep returns the median size of a few steps of y from a reading on, or of the
// nearest few. For normal noise that is about σ.
func typicalStep(y []float64, from int) float64 {
	var room [confirming + 1]float64
	steps := room[:min(len(room), len(y)-1)]
	from = min(max(from, 0), len(y)-1-len(steps))
	for i := range steps {
		steps[i] = math.Abs(y[from+i+1] - y[from+i])
	}
	return quantile(steps, 0.5)
}

// noise returns the variance of the noise as seen from one reading to the next, and the
// most that is seen between means of m readings, times m. For white noise they are equal.
// Second differences ignore a slope, and medians ignore the breaks.
func (s *series) noise() (quick, slow float64) {
	const (
		widest = 16        // so that breaks a hundred readings apart leave most of the means alone
		fewest = 24        // means
		normal = 0.455 * 6 // the median of (a − 2b + c)² for standard normal noise
	)
	n := len(s.y)
	sums := make([]float64, n+1)
	floats.CumSum(sums[1:], s.y)
	for m := 1; m == 1 || m <= min(widest, n/fewest); m *= 2 {
		squares := s.work[:0]
		for i := 0; i+3*m <= n; i += max(m/2, 1) {
			d := sums[i+3*m] - 3*sums[i+2*m] + 3*sums[i+m] - sums[i]
			squares = append(squares, d*d)
		}
		slow = max(slow, quantile(squares, 0.5)/normal/float64(m), s.floor)
		if m == 1 {
			quick = slow
		}
	}
	return quick, slow
}

// memory returns how many readings say as much as one independent reading, as if the
// series were autoregressive: (1 + ρ) / (1 − ρ).
func (s *series) memory() float64 {
	n := len(s.y)
	steps := floats.Distance(s.y[1:], s.y[:n-1], 2)
	return 4*s.variance*float64(n)/(steps*steps) - 1
}

// around returns the readings on either side of the j-th cut, up to its neighbours.
func (s *series) around(cuts []int, j int) (from, to int) {
	from, to = 0, len(s.y)
	if j > 0 {
		from = cuts[j-1]
	}
	if j+1 < len(cuts) {
		to = cuts[j+1]
	}
	return from, to
}

// quantile reorders v.
func quantile(v []float64, share float64) float64 {
	nth := int(share * float64(len(v)-1))
	rank.Select(v, nth)
	return v[nth]
}
