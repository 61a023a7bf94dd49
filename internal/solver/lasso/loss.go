package lasso

import (
	"context"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/dense"
)

// A Loss is f(x) = ½‖y − Ax‖² + ½γ‖x‖², whose Hessian is H = AᵀA + γI. With an
// intercept, A and y are centred. It holds the Gram matrix of [A y], or the
// samples, or both.
type Loss struct {
	// Mean is what was taken from each feature, and last from the target.
	Mean []float64

	n, p          int
	gamma         float64
	c             []float64 // Aᵀy
	squares       []float64 // of each column of [A y]
	gram, gramLow []float64 // the two halves of each twofold
	samples       [][]float64
}

func newLoss(n, p int) *Loss {
	return &Loss{n: n, p: p, Mean: make([]float64, p+1), c: make([]float64, p), squares: make([]float64, p+1)}
}

// NewLoss returns the loss of at least one sample, with feature j divided by
// unit[j]. It suits wide data, whose Gram matrix is larger than they are.
func NewLoss(samples iter.Seq[[]float64], unit []float64, centred bool) *Loss {
	l := newLoss(0, len(unit))
	var origin []float64
	for s := range samples {
		l.n++
		if origin == nil {
			origin = s
		}
		for j, a := range s {
			l.Mean[j] += a - origin[j]
		}
	}
	floats.AddScaledTo(l.Mean, origin, 1/float64(l.n), l.Mean)
	if !centred {
		clear(l.Mean)
	}
	l.Keep(samples, unit)
	for _, s := range l.samples {
		floats.AddScaled(l.c, s[l.p], s[:l.p])
		for j, a := range s {
			l.squares[j] += a * a
		}
	}
	return l
}

// Keep gives a loss its samples, which the methods that are Stochastic draw from.
func (l *Loss) Keep(samples iter.Seq[[]float64], unit []float64) {
	for s := range samples {
		row := floats.SubTo(make([]float64, l.p+1), s, l.Mean)
		floats.Div(row[:l.p], unit)
		l.samples = append(l.samples, row)
	}
}

// Spread returns the root mean square of y.
func (l *Loss) Spread() float64 { return math.Sqrt(l.squares[l.p] / float64(l.n)) }

// Pull returns ‖Aᵀy‖_∞, the least l1 at which every coefficient is 0.
func (l *Loss) Pull() float64 { return floats.Norm(l.c, math.Inf(1)) }

func (l *Loss) gramRow(i int) []float64 { return l.gram[i*(l.p+1):][:l.p] }

// hessian sets dst = Hx.
func (l *Loss) hessian(dst, x []float64) {
	floats.ScaleTo(dst, l.gamma, x)
	if l.gram == nil {
		for _, s := range l.samples {
			floats.AddScaled(dst, floats.Dot(s[:l.p], x), s[:l.p])
		}
		return
	}
	for i := range dst {
		dst[i] += floats.Dot(l.gramRow(i), x)
	}
}

// curvatureAlong returns dᵀHd, summed so that it does not cancel where Ad is near 0.
func (l *Loss) curvatureAlong(d []float64) float64 {
	sum := twofold{hi: l.gamma * floats.Dot(d, d)}
	if l.gram == nil {
		for _, s := range l.samples {
			fit := floats.Dot(s[:l.p], d)
			sum.hi += fit * fit
		}
		return sum.hi
	}
	for i, di := range d {
		hi, lo := l.gram[i*(l.p+1):], l.gramLow[i*(l.p+1):]
		var row twofold
		for j, dj := range d {
			row = row.plus(twofold{hi[j], lo[j]}.times(dj))
		}
		sum = sum.plus(row.times(di))
	}
	return max(sum.hi, 0)
}

// gradient sets dst = Hx − Aᵀy.
func (l *Loss) gradient(dst, x []float64) {
	l.hessian(dst, x)
	floats.Sub(dst, l.c)
}

// evaluate returns f(x) and ∇f(x), summed so that a close fit does not cancel.
func (l *Loss) evaluate(x []float64) (value float64, grad []float64) {
	grad = floats.ScaleTo(make([]float64, l.p), l.gamma, x)
	value = floats.Dot(grad, x) / 2
	if l.gram == nil {
		for _, s := range l.samples {
			r := twofold{hi: -s[l.p]}
			for j, xj := range x {
				r = r.plus(product(s[j], xj))
			}
			value += r.hi * r.hi / 2
			floats.AddScaled(grad, r.hi, s[:l.p])
		}
		return value, grad
	}
	// ‖y − Ax‖² = [x; −1]ᵀ Gram [x; −1]
	var square twofold
	for i := range l.p + 1 {
		hi, lo := l.gram[i*(l.p+1):], l.gramLow[i*(l.p+1):]
		sum := twofold{-hi[l.p], -lo[l.p]}
		for j, xj := range x {
			if xj != 0 {
				sum = sum.plus(twofold{hi[j], lo[j]}.times(xj))
			}
		}
		weight := -1.0
		if i < l.p {
			weight = x[i]
			grad[i] += sum.hi
		}
		square = square.plus(sum.times(weight))
	}
	return value + max(square.hi, 0)/2, grad
}

// A run is the coefficients from ≤ j < to, which move as one.
type run struct{ from, to int }

func (r run) of(x []float64) []float64 { return x[r.from:r.to] }

// restrict returns NᵀHN, where N has the runs' indicators as its columns. Like
// inverse, it returns early with nothing of use if ctx ends.
func (l *Loss) restrict(ctx context.Context, runs []run) dense.Triangle {
	m := dense.NewTriangle(len(runs))
	columns := make([][]float64, len(runs)) // of AN
	for a, r := range runs {
		if ctx.Err() != nil {
			break
		}
		row := m.Row(a)
		row[a] = l.gamma * float64(r.to-r.from)
		if l.gram != nil {
			for i := r.from; i < r.to; i++ {
				for b, q := range runs[:a+1] {
					row[b] += floats.Sum(q.of(l.gramRow(i)))
				}
			}
			continue
		}
		columns[a] = make([]float64, l.n)
		for i, s := range l.samples {
			columns[a][i] = floats.Sum(r.of(s))
		}
		for b := range a + 1 {
			row[b] += floats.Dot(columns[a], columns[b])
		}
	}
	return m
}

// inverse returns the map v ← (H + diag(shift))⁻¹v, and whether that matrix has full
// rank. Without a Gram matrix, E = γI + diag(shift) must be positive:
//
//	(AᵀA + E)⁻¹ = E⁻¹ − E⁻¹Aᵀ(I + AE⁻¹Aᵀ)⁻¹AE⁻¹
func (l *Loss) inverse(ctx context.Context, shift []float64) (apply func(v []float64), full bool) {
	e := append([]float64(nil), shift...)
	floats.AddConst(l.gamma, e)
	if l.gram != nil {
		m := dense.NewTriangle(l.p)
		for i := range l.p {
			row := m.Row(i)
			copy(row, l.gramRow(i))
			row[i] += e[i]
		}
		return m.Solve, m.Factor(ctx)
	}
	m, scaled, t := dense.NewTriangle(l.n), make([]float64, l.p), make([]float64, l.n)
	for i := 0; i < l.n && ctx.Err() == nil; i++ {
		row := m.Row(i)
		floats.DivTo(scaled, l.samples[i][:l.p], e)
		for j := range row {
			row[j] = floats.Dot(scaled, l.samples[j][:l.p])
		}
		row[i]++
	}
	return func(v []float64) {
		floats.DivTo(scaled, v, e)
		for i, s := range l.samples {
			t[i] = floats.Dot(s[:l.p], scaled)
		}
		m.Solve(t)
		for i, s := range l.samples {
			floats.AddScaled(v, -t[i], s[:l.p])
		}
		floats.Div(v, e)
	}, m.Factor(ctx)
}

// diagonal returns D = diag(H), with a typical value for a column of zeros.
func (l *Loss) diagonal() []float64 {
	d := append([]float64(nil), l.squares[:l.p]...)
	floats.AddConst(l.gamma, d)
	typical := floats.Sum(d) / float64(l.p)
	if typical <= 0 {
		typical = 1
	}
	for j := range d {
		if d[j] <= 0 {
			d[j] = typical
		}
	}
	return d
}
