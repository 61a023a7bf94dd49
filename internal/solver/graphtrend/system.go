package graphtrend

import (
	"context"

	"github.com/fusestream/fusestream/internal/numeric/sparse"
)

// A system past any of these is left to the methods that need no factor.
const (
	maxPattern = 40_000_000  // entries of the matrix
	maxEntries = 250_000_000 // of its factor: 2 GB
	maxFlops   = 2e12
)

// A system is a sparse symmetric matrix that joins the rows within some number of
// edges of each other. It outlives a change of weights.
type system struct {
	start    []int
	index    []int32
	symbolic *sparse.Symbolic // nil if the system is too large
	factor   *sparse.Cholesky
	values   []float64
}

// newSystem analyses the pattern of L to the power reach.
func newSystem(ctx context.Context, d *operator, reach int) (*system, error) {
	s := &system{start: make([]int, 1, d.rows+1)}
	seen := make([]int32, d.rows)
	var ball []int32
	for j := range int32(d.rows) {
		if len(s.index) > maxPattern || ctx.Err() != nil {
			return &system{}, ctx.Err()
		}
		ball, seen[j] = append(ball[:0], j), j+1
		from := 0
		for range reach {
			frontier := ball[from:]
			from = len(ball)
			for _, i := range frontier {
				for _, k := range d.neighbour[d.start[i]:d.start[i+1]] {
					if seen[k] != j+1 {
						seen[k], ball = j+1, append(ball, k)
					}
				}
			}
		}
		for _, i := range ball {
			if i >= j {
				s.index = append(s.index, i)
			}
		}
		s.start = append(s.start, len(s.index))
	}
	symbolic, err := sparse.Analyze(ctx, s.start, s.index)
	if err != nil || symbolic.Entries() > maxEntries || symbolic.Flops() > maxFlops {
		return &system{}, err
	}
	s.symbolic = symbolic
	return s, nil
}

func (s *system) fits() bool { return s.symbolic != nil }

// factorize takes each column from fill, which adds it to an empty vector.
func (s *system) factorize(ctx context.Context, fill func(column *vector, j int32)) error {
	if s.factor == nil {
		s.factor, s.values = s.symbolic.NewCholesky(), make([]float64, len(s.index))
	}
	column := newVector(len(s.start) - 1)
	for j := range len(s.start) - 1 {
		if j%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		fill(column, int32(j))
		for k := s.start[j]; k < s.start[j+1]; k++ {
			s.values[k] = column.value[s.index[k]]
		}
		column.clear()
	}
	return s.factor.Factorize(ctx, s.values)
}

// factorizeNormal factorises I + Dᵀ diag(weight) D. That is I + L M L, where M is
// diagonal for order 1, and for order 2 the Laplacian with weights w² · weight.
func (s *system) factorizeNormal(ctx context.Context, d *operator, weight []float64) error {
	var middle []float64
	if d.order == 2 {
		middle = make([]float64, len(d.square))
		d.halves(func(at, _ int32, k int) { middle[at] = d.square[at] * weight[k] })
	}
	a, b := newVector(d.rows), newVector(d.rows)
	return s.factorize(ctx, func(column *vector, j int32) {
		a.addColumn(d, d.square, j, 1)
		for _, i := range a.rows {
			if d.order == 1 {
				b.add(i, weight[i]*a.value[i])
			} else {
				b.addColumn(d, middle, i, a.value[i])
			}
		}
		for _, i := range b.rows {
			column.addColumn(d, d.square, i, b.value[i])
		}
		column.add(j, 1)
		a.clear()
		b.clear()
	})
}

// A vector is dense, and lists the rows that may not be 0.
type vector struct {
	value  []float64
	listed []bool
	rows   []int32
}

func newVector(n int) *vector { return &vector{value: make([]float64, n), listed: make([]bool, n)} }

func (v *vector) add(i int32, x float64) {
	v.value[i] += x
	if !v.listed[i] {
		v.listed[i], v.rows = true, append(v.rows, i)
	}
}

// addColumn adds x times column j of the Laplacian with the given weights.
func (v *vector) addColumn(d *operator, weights []float64, j int32, x float64) {
	sum := 0.0
	for at := d.start[j]; at < d.start[j+1]; at++ {
		sum += weights[at] * x
		v.add(d.neighbour[at], -weights[at]*x)
	}
	v.add(j, sum)
}

func (v *vector) clear() {
	for _, i := range v.rows {
		v.value[i], v.listed[i] = 0, false
	}
	v.rows = v.rows[:0]
}
