package delta

import (
	"cmp"
	"math"
	"slices"
)

// Concat returns the readings of the batches, one after another, under all their
// columns. Either all have ids or none has. The last batch's order of columns leads.
func Concat(batches ...*Batch) *Batch {
	last := batches[len(batches)-1]
	if len(batches) == 1 {
		return last
	}
	all := &Batch{Numbered: last.Numbered, Nested: last.Nested}
	var timed, mixed bool
	place := map[string]int{}
	for _, b := range slices.Backward(batches) {
		for _, name := range b.Columns {
			if _, ok := place[name]; !ok {
				place[name] = len(all.Columns)
				all.Columns = append(all.Columns, name)
			}
		}
		all.Len += b.Len
		timed, mixed, all.Dated = timed || b.Times != nil, mixed || b.Ops != nil, all.Dated || b.Dated
	}
	width := len(all.Columns)
	all.Values = slices.Repeat([]float64{math.NaN()}, all.Len*width)
	if timed {
		all.Times = slices.Repeat([]float64{math.NaN()}, all.Len)
	}
	if mixed {
		all.Ops = make([]Op, all.Len)
	}
	at := 0
	for _, b := range batches {
		for from, name := range b.Columns {
			to := place[name]
			for i := range b.Len {
				all.Values[(at+i)*width+to] = b.Values[i*len(b.Columns)+from]
			}
		}
		all.IDs = append(all.IDs, b.IDs...)
		if timed {
			copy(all.Times[at:], b.Times)
		}
		if mixed {
			copy(all.Ops[at:], b.Ops)
		}
		at += b.Len
	}
	return all
}

// Row lends the cells of reading i.
func (b *Batch) Row(i int) []float64 { return b.Values[i*len(b.Columns):][:len(b.Columns)] }

// Slice lends the readings [from, to).
func (b *Batch) Slice(from, to int) *Batch {
	part := *b
	part.Len, part.Values = to-from, b.Values[from*len(b.Columns):to*len(b.Columns)]
	part.IDs, part.Times, part.Ops = sliceOf(b.IDs, from, to), sliceOf(b.Times, from, to), sliceOf(b.Ops, from, to)
	return &part
}

func sliceOf[T any](s []T, from, to int) []T {
	if s == nil {
		return nil
	}
	return s[from:to]
}

// SortByTime puts the readings in order of time, and reports whether that moved any.
// Those of one time keep their order, and one without a time stays behind the one before it.
func (b *Batch) SortByTime() bool {
	if slices.IsSorted(b.Times) {
		return false
	}
	order, times, before := make([]int, b.Len), slices.Clone(b.Times), math.Inf(-1)
	for i, t := range times {
		if !math.IsNaN(t) {
			before = t
		}
		order[i], times[i] = i, before
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(times[i], times[j]), i-j) })
	values := make([]float64, 0, len(b.Values))
	for _, i := range order {
		values = append(values, b.Row(i)...)
	}
	b.Values, b.IDs, b.Times, b.Ops = values, permuted(b.IDs, order), permuted(b.Times, order), permuted(b.Ops, order)
	return !slices.IsSorted(order)
}

func permuted[T any](s []T, order []int) []T {
	if s == nil {
		return nil
	}
	out := make([]T, len(order))
	for to, from := range order {
		out[to] = s[from]
	}
	return out
}
