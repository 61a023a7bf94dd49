package regions

import (
	"math"
	"slices"
)

// A colour is in CIE L*a*b*, where equal distances look about equally large, with its
// two hues stretched.
type colour [3]float64

// hueWeight stretches them: shade varies within one thing more than hue does.
const hueWeight = 1.5

// colourOf returns the function from a row with those columns to its colour.
func colourOf(columns []string) func(row []float64) colour {
	if slices.Equal(columns, []string{"red", "green", "blue"}) {
		return lab
	}
	return func(row []float64) (c colour) {
		for k := range min(len(columns), len(c)) {
			c[k] = 116*compress(linear(row[k])) - 16
		}
		return c
	}
}

// lab converts from sRGB, by way of XYZ as shares of daylight's white.
func lab(rgb []float64) colour {
	r, g, b := linear(rgb[0]), linear(rgb[1]), linear(rgb[2])
	x := compress(0.4339*r + 0.3762*g + 0.1899*b)
	y := compress(0.2126*r + 0.7152*g + 0.0722*b)
	z := compress(0.0177*r + 0.1095*g + 0.8728*b)
	return colour{116*y - 16, hueWeight * 500 * (x - y), hueWeight * 200 * (y - z)}
}

// linear undoes sRGB's gamma.
func linear(v float64) float64 {
	if v <= 0.04045 {
		return max(v, 0) / 12.92
	}
	return math.Exp(2.4 * math.Log((min(v, 1)+0.055)/1.055))
}

// compress is L*a*b*'s cube root, which is straight near black.
func compress(v float64) float64 {
	const knee = 6.0 / 29
	if v <= knee*knee*knee {
		return v/(3*knee*knee) + 4.0/29
	}
	return math.Cbrt(v)
}

func (c colour) distance(d colour) float64 {
	l, a, b := c[0]-d[0], c[1]-d[1], c[2]-d[2]
	return math.Sqrt(l*l + a*a + b*b)
}

// moments are the sums over some blocks' colours that fit a normal distribution to them.
type moments struct {
	n        float64
	sum      colour
	products [3]colour
}

func (m *moments) addColour(c colour) {
	m.n++
	for i := range c {
		m.sum[i] += c[i]
		for j := range c {
			m.products[i][j] += c[i] * c[j]
		}
	}
}

func (m *moments) add(other *moments) {
	m.n += other.n
	for i := range m.sum {
		m.sum[i] += other.sum[i]
		for j := range m.sum {
			m.products[i][j] += other.products[i][j]
		}
	}
}

// unnoticed is a deviation of colour that makes no difference, at about twice the least
// that can be seen.
const unnoticed = 4

// misfit is twice the negative log-likelihood of the colours, but for a constant. A patchy
// region, such as foliage, can so take in more of the same at no cost.
//
//	misfit = n log det(covariance + unnoticed² I)
func (m *moments) misfit() float64 {
	at := func(i, j int) float64 { return (m.products[i][j] - m.sum[i]*m.sum[j]/m.n) / m.n }
	const ridge = unnoticed * unnoticed
	ll, aa, bb, la, lb, ab := at(0, 0)+ridge, at(1, 1)+ridge, at(2, 2)+ridge, at(0, 1), at(0, 2), at(1, 2)
	return m.n * math.Log(ll*(aa*bb-ab*ab)-la*(la*bb-ab*lb)+lb*(la*ab-aa*lb))
}
