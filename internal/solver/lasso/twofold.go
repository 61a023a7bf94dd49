package lasso

import "math"

// A twofold is the unevaluated sum hi + lo, good to about 32 digits.
type twofold struct{ hi, lo float64 }

func (a twofold) plus(b twofold) twofold {
	s := a.hi + b.hi
	t := s - a.hi
	lost := (a.hi - (s - t)) + (b.hi - t) + (a.lo + b.lo)
	hi := s + lost
	return twofold{hi, lost - (hi - s)}
}

// product is exact. The conversion keeps the compiler from fusing p into a later sum.
func product(a, b float64) twofold {
	p := float64(a * b)
	return twofold{p, math.FMA(a, b, -p)}
}

func (a twofold) times(b float64) twofold {
	p := product(a.hi, b)
	p.lo += a.lo * b
	return p
}

func (a twofold) over(b float64) twofold {
	q := a.hi / b
	return twofold{hi: q}.plus(twofold{hi: a.plus(product(-q, b)).hi / b})
}

func (a twofold) negated() twofold { return twofold{-a.hi, -a.lo} }

// timesTwofold leaves the result for plus to normalise, as times does.
func (a twofold) timesTwofold(b twofold) twofold {
	p := product(a.hi, b.hi)
	p.lo += a.lo*b.hi + a.hi*b.lo
	return p
}

// reciprocal gives 0 for 0, which passes over a pivot that is 0.
func (a twofold) reciprocal() twofold {
	if a.hi == 0 {
		return twofold{}
	}
	q := 1 / a.hi
	return twofold{hi: q}.plus(twofold{hi: twofold{hi: 1}.plus(a.times(-q)).hi * q})
}

func dotTwofold(a, b []twofold) (sum twofold) {
	for i, ai := range a {
		sum = sum.plus(ai.timesTwofold(b[i]))
	}
	return sum
}

// A twofoldTriangle is the lower half of a symmetric matrix, by rows.
type twofoldTriangle [][]twofold

func newTwofoldTriangle(n int) twofoldTriangle {
	m := make(twofoldTriangle, n)
	for i := range m {
		m[i] = make([]twofold, i+1)
	}
	return m
}

// solve sets v ← M⁻¹v by LDLᵀ, and spoils M. It does not pivot, so M must be definite,
// or have a positive block and then a negative one. It gives up when stop says so.
func (m twofoldTriangle) solve(v []twofold, stop func() bool) {
	scaled := make([]twofold, len(m)) // a row of LD
	for i, row := range m {
		if stop() {
			return
		}
		for j := range i {
			scaled[j] = row[j].plus(dotTwofold(scaled[:j], m[j]).negated())
			row[j] = scaled[j].timesTwofold(m[j][j])
		}
		row[i] = row[i].plus(dotTwofold(scaled[:i], row).negated()).reciprocal()
		v[i] = v[i].plus(dotTwofold(v[:i], row).negated())
	}
	for i, row := range m {
		v[i] = twofold{}.plus(v[i].timesTwofold(row[i]))
	}
	for i := len(m) - 1; i >= 0; i-- {
		for j := range i {
			v[j] = v[j].plus(m[i][j].timesTwofold(v[i]).negated())
		}
	}
}
