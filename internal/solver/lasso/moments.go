package lasso

const (
	// A sum that has fallen to this share of its peak is down to 20 good digits.
	wornShare = 1e-12
	// maxRemovals keeps the rounding of many removals below the 16th digit.
	maxRemovals = 1 << 22
)

// Moments are the sufficient statistics of samples, each its features and then its
// target. They are sums in twice the working precision, measured from the first
// sample, so that neither an offset nor a removal cancels their digits.
type Moments struct {
	centred        bool
	rows, removals int
	origin, offset []float64
	sum            []twofold
	products       []twofold // the lower triangle, by rows
	peak           []float64 // the most that each diagonal entry has been
}

// NewMoments returns the moments of no samples. Centred ones fit an intercept.
func NewMoments(features int, centred bool) *Moments {
	w := features + 1
	return &Moments{
		centred: centred, origin: make([]float64, w), offset: make([]float64, w),
		sum: make([]twofold, w), products: make([]twofold, w*(w+1)/2), peak: make([]float64, w),
	}
}

// Add takes in a sample, in time that does not depend on the number of samples.
func (m *Moments) Add(sample []float64) {
	if m.centred && m.rows+m.removals == 0 {
		copy(m.origin, sample)
	}
	m.rows++
	m.change(sample, 1)
}

// Remove takes out a sample that was added.
func (m *Moments) Remove(sample []float64) {
	m.rows--
	m.removals++
	m.change(sample, -1)
}

func (m *Moments) change(sample []float64, sign float64) {
	for i, a := range sample {
		m.offset[i] = a - m.origin[i]
		a = sign * m.offset[i]
		m.sum[i] = m.sum[i].plus(twofold{hi: a})
		row := m.products[i*(i+1)/2:][:i+1]
		for j, b := range m.offset[:i+1] {
			row[j] = row[j].plus(product(a, b))
		}
		m.peak[i] = max(m.peak[i], row[i].hi)
	}
}

// Worn says that the moments must be summed afresh, as after the removal of a
// sample a million times larger than the rest.
func (m *Moments) Worn() bool {
	if m.removals == 0 {
		return false
	}
	for i, peak := range m.peak {
		if m.scatter(i, i, m.mean(i)).hi < wornShare*peak {
			return true
		}
	}
	return m.removals > maxRemovals+m.rows
}

func (m *Moments) mean(i int) twofold {
	if !m.centred {
		return twofold{}
	}
	return m.sum[i].over(float64(m.rows))
}

// scatter returns Σ a_i a_j − mean_i Σ a_j, for j ≤ i.
func (m *Moments) scatter(i, j int, mean twofold) twofold {
	return m.products[i*(i+1)/2+j].plus(m.sum[j].times(-mean.hi)).plus(m.sum[j].times(-mean.lo))
}

// Loss returns the loss of the samples, with feature j divided by unit[j].
func (m *Moments) Loss(unit []float64) *Loss {
	w := len(m.sum)
	l := newLoss(m.rows, w-1)
	l.gram, l.gramLow = make([]float64, w*w), make([]float64, w*w)
	for i := range w {
		mean := m.mean(i)
		l.Mean[i] = m.origin[i] + mean.hi
		for j := range i + 1 {
			s := m.scatter(i, j, mean)
			for _, k := range [2]int{i, j} {
				if k < l.p && unit[k] != 1 {
					s = s.over(unit[k])
				}
			}
			l.gram[i*w+j], l.gram[j*w+i], l.gramLow[i*w+j], l.gramLow[j*w+i] = s.hi, s.hi, s.lo, s.lo
		}
		l.squares[i] = l.gram[i*w+i]
	}
	copy(l.c, l.gram[l.p*w:])
	return l
}
