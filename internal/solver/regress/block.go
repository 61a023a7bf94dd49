package regress

import "math"

// A block is the lower triangle of a small positive definite matrix, by rows, or
// after factor its Cholesky factor. There are thousands to a step, so it neither
// allocates nor estimates a condition number, as a library's would.
type block struct {
	d int
	l []float64
}

func newBlock(d int) block { return block{d, make([]float64, d*(d+1)/2)} }

func (b block) row(k int) []float64 { return b.l[k*(k+1)/2:][:k+1] }

func (b block) reset() { clear(b.l) }

// addRidge adds aaᵀ + γI. A nil a is zero.
func (b block) addRidge(a []float64, gamma float64) {
	for k, ak := range a {
		row := b.row(k)
		for l := range row {
			row[l] += ak * a[l]
		}
	}
	for k := range b.d {
		b.row(k)[k] += gamma
	}
}

// addSpring adds diag(diagonal) − rrᵀ.
func (b block) addSpring(diagonal, r []float64) {
	for k, rk := range r {
		row := b.row(k)
		for l := range row {
			row[l] -= rk * r[l]
		}
		row[k] += diagonal[k]
	}
}

// factor keeps each pivot above the rounding error of its diagonal entry.
func (b block) factor() {
	for k := range b.d {
		row := b.row(k)
		for l := range k {
			above := b.row(l)
			row[l] = (row[l] - dot(row[:l], above)) / above[l]
		}
		row[k] = math.Sqrt(max(row[k]-dot(row[:k], row), 1e-15*row[k], math.SmallestNonzeroFloat64))
	}
}

func (b block) solve(x []float64) {
	for k := range b.d {
		row := b.row(k)
		x[k] = (x[k] - dot(row[:k], x)) / row[k]
	}
	for k := b.d - 1; k >= 0; k-- {
		row := b.row(k)
		x[k] /= row[k]
		for l := range k {
			x[l] -= row[l] * x[k]
		}
	}
}
