package memory

import (
	"cmp"
	"slices"
)

// A queue holds the readings that wait for their round.
type queue struct {
	readings []reading
	values   []float64 // by Index and column
	spare    []float64
}

type reading struct {
	Time  float64
	Epoch int64 // of its slot, when it came
	Slot  int32
	Index int32
}

func (q *queue) push(r reading, values []float64) {
	r.Index = int32(len(q.values) / len(values))
	q.readings, q.values = append(q.readings, r), append(q.values, values...)
}

func (q *queue) valuesOf(r reading, columns int) []float64 {
	return q.values[int(r.Index)*columns:][:columns]
}

// sort puts the readings in order of time, and then of arrival.
func (q *queue) sort() {
	slices.SortFunc(q.readings, func(a, b reading) int {
		if a.Time != b.Time {
			return cmp.Compare(a.Time, b.Time)
		}
		return int(a.Index - b.Index)
	})
}

// keep drops all but the readings [from, to), and their values.
func (q *queue) keep(from, to, columns int) {
	kept := q.spare[:0]
	for i, r := range q.readings[from:to] {
		kept = append(kept, q.valuesOf(r, columns)...)
		r.Index = int32(i)
		q.readings[i] = r
	}
	q.readings, q.values, q.spare = q.readings[:to-from], kept, q.values
}
