package changepoint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The terms of the regressions around a break. The last is what they explain.
const (
	termOne = iota
	termTime
	termSquare
	termCube
	termStep
	termCorner
	termValue
	terms
)

// The shapes that are compared.
var (
	oneLine  = []int{termOne, termTime}
	curve    = []int{termOne, termTime, termSquare, termCube}
	stepped  = []int{termOne, termTime, termStep}
	cornered = []int{termOne, termTime, termCorner}
	twoLines = []int{termOne, termTime, termStep, termCorner}
	stepLast = []int{termOne, termTime, termCorner, termStep} // twoLines, for the size of its step
)

// correlations are those that noise may have from one reading to the next. What is slower
// still is not noise but a course that the series takes.
var correlations = []float64{0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.85, 0.9}

type products = [terms][terms]float64

// A comparison fits several shapes to the readings around one break. It holds the sums of
// products of the terms, of their steps, and of the terms at the two ends.
type comparison struct {
	values, steps, ends products
	n                   float64
	before, at          [terms]float64 // the terms on either side of the break
	withoutJump         bool           // the step between those two is left out
	span                float64        // the unit of termTime
	floor               float64        // the squared error of the least white noise, which is added to each
	louder              float64        // the noise's variance near the break, over its mean: 1 or more
}

func (s *series) compare(from, at, to int) *comparison {
	n, all := to-from, s.moments(from, to)
	c := &comparison{n: float64(n), span: s.t[to-1] - s.t[from]}
	col := &s.columns
	for k := range col {
		col[k] = slices.Grow(col[k][:0], n)[:n]
	}
	// The step and the corner lie on the shorter side, where they are least like a line.
	onLeft, slope := at-from < to-at, all.slope()
	for i := range n {
		t := s.t[from+i]
		u := (t - all.t) / c.span
		var side float64
		if before := from+i < at; before && onLeft {
			side = -1
		} else if !before && !onLeft {
			side = 1
		}
		col[termOne][i], col[termTime][i], col[termSquare][i], col[termCube][i] = 1, u, u*u, u*u*u
		col[termStep][i], col[termCorner][i] = side, side*(t-s.t[at])/c.span
		col[termValue][i] = s.y[from+i] - all.y - slope*(t-all.t)
	}
	for k := range terms {
		c.before[k], c.at[k] = col[k][at-from-1], col[k][at-from]
		for l := range terms {
			c.ends[k][l] = col[k][0]*col[l][0] + col[k][n-1]*col[l][n-1]
		}
	}
	multiply(&c.values, col, n)
	for _, v := range col {
		for i := range n - 1 {
			v[i] = v[i+1] - v[i]
		}
	}
	multiply(&c.steps, col, n-1)
	c.floor = c.n*s.floor + rounding*c.values[termValue][termValue]
	c.louder = s.louder(col[termValue][:n-1], at-from-1)
	return c
}

func multiply(p *products, columns *[terms][]float64, n int) {
	for k := range terms {
		for l := range k + 1 {
			p[k][l] = floats.Dot(columns[k][:n], columns[l][:n])
			p[l][k] = p[k][l]
		}
	}
}

// louder returns how many times the mean square of all the steps is exceeded by that of
// either side of the step at the break, or of the few next to it.
func (s *series) louder(steps []float64, at int) float64 {
	const near = 4 * confirming
	meanSquare := func(v []float64) float64 { return floats.Dot(v, v) / float64(len(v)) }
	left, right := steps[:at], steps[at+1:]
	mean := (floats.Dot(left, left) + floats.Dot(right, right)) / float64(len(steps)-1)
	most := max(meanSquare(left), meanSquare(right), meanSquare(left[max(at-near, 0):]), meanSquare(right[:min(near, len(right))]))
	// All real series are somewhat uneven. That is borne, unless a side is brief enough to be a burst.
	if min(len(left), len(right)) >= min(near, 2*len(s.y)/brief) {
		most /= 2
	}
	return max(1, most/max(mean, 2*s.floor))
}

// fit returns the squared error of a shape in noise with the correlation ρ, and the
// coefficient of its last term. Whitening e to e_i − ρ e_{i−1} turns its square into
//
//	(1 − ρ)² Σ e² + ρ Σ (e_i − e_{i−1})² + ρ (1 − ρ) (e_first² + e_last²)
func (c *comparison) fit(shape []int, rho float64) (misfit, last float64) {
	var g products
	var room [terms]int
	used := append(append(room[:0], shape...), termValue)
	for i, k := range used {
		for j, l := range used {
			g[i][j] = (1-rho)*(1-rho)*c.values[k][l] + rho*c.steps[k][l] + rho*(1-rho)*c.ends[k][l]
			if c.withoutJump {
				g[i][j] -= (c.at[k] - rho*c.before[k]) * (c.at[l] - rho*c.before[l])
			}
		}
	}
	whole, p := g, len(shape)
	for i := range p {
		last = 0
		if g[i][i] <= rounding*whole[i][i] { // the terms before it make it up
			continue
		}
		last = g[i][p] / g[i][i]
		for j := i + 1; j <= p; j++ {
			for l := i + 1; l <= p; l++ {
				g[j][l] -= g[j][i] * g[i][l] / g[i][i]
			}
		}
	}
	return max(g[p][p], 0) + (1+rho*rho)*c.floor, last
}

// deviance returns −2 log of a shape's likelihood, but for a constant, in the noise that
// suits it best.
func (c *comparison) deviance(shape []int) float64 {
	least := math.Inf(1)
	for _, rho := range correlations {
		misfit, _ := c.fit(shape, rho)
		least = min(least, c.n*math.Log(misfit)-math.Log(1-rho*rho))
	}
	return least
}

// ratio returns twice the log of the likelihood ratio of two lines against a shape, as if
// the noise were everywhere as loud as at the break.
func (c *comparison) ratio(shape []int) float64 {
	return c.n * math.Log1p(math.Expm1((c.deviance(shape)-c.deviance(twoLines))/c.n)/c.louder)
}

// evidence weighs the break against one line and noise, in two ways, and takes the stronger.
//
// The likelihood ratio suits a sudden break. But slow noise lets one shock fade slowly, so at
// least half of the evidence must come from the other readings. A gradual break in a series
// with seasons is seen better in the plain squared error, counting several readings as one.
func (c *comparison) evidence() float64 {
	const alike = 9 // (1 + ρ) / (1 − ρ) at ρ = 0.8
	lasting := *c
	lasting.withoutJump = true
	sudden := min(c.ratio(oneLine), 2*lasting.ratio(oneLine))
	one, _ := c.fit(oneLine, 0)
	two, _ := c.fit(twoLines, 0)
	return max(sudden, c.n/alike*math.Log1p((one/two-1)/c.louder))
}

// sharpness weighs the break against a smooth curve and noise.
func (c *comparison) sharpness() float64 { return c.ratio(curve) }

// bends reports whether the break is one of slope: a corner fits it better than a step, and
// either far better, or the jump between two free lines is lost in the readings' scatter.
func (c *comparison) bends() bool {
	corner, _ := c.fit(cornered, 0)
	step, _ := c.fit(stepped, 0)
	misfit, jump := c.fit(stepLast, 0)
	return corner < step && (3*(corner-misfit) < step-misfit || jump*jump < 2*misfit/c.n)
}

// size returns the change in the slope, or else in the level. The other is taken to be
// unchanged unless the readings say otherwise, which makes the estimate much steadier.
func (c *comparison) size(slope bool) float64 {
	pure, both, unit := stepped, stepLast, 1.0
	if slope {
		pure, both, unit = cornered, twoLines, c.span
	}
	if c.ratio(pure) > 2*math.Log(c.n) {
		pure = both
	}
	_, size := c.fit(pure, 0)
	return size / unit
}
