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
