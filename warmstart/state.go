package warmstart

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
)

// stateFormat is the version of a marshalled Solver: a length, a JSON header,
// and then little-endian arrays.
const stateFormat = 1

type stateHeader struct {
	Format     int
	Dim        int
	Options    Options
	Warm       bool
	Settled    bool // no edit came after the last solve
	ErrorBound float64
	Unordered  int
	Ints       [5]int
	Floats     [7]int
}

func (s *Solver) arrays() ([5]*[]int32, [7]*[]float64) {
	return [...]*[]int32{&s.node, &s.row, &s.p.Ends, &s.clusters.label, &s.clusters.size},
		[...]*[]float64{&s.p.A, &s.p.Weight, &s.p.U, &s.clusters.centres, &s.band.m, &s.band.t, &s.band.x}
}

// MarshalBinary returns the rows, edges, options and warm state.
func (s *Solver) MarshalBinary() ([]byte, error) {
	h := stateHeader{
		Format: stateFormat, Dim: s.dim, Options: s.opt, Warm: s.warm, ErrorBound: s.errorBound,
		Settled:   s.books.open && len(s.books.touched)+len(s.clusters.movedNodes) == 0,
		Unordered: s.wear.unordered + s.wear.edits,
	}
	ints, floats := s.arrays()
	size := 0
	for k, array := range ints {
		h.Ints[k] = len(*array)
		size += 4 * len(*array)
	}
	for k, array := range floats {
		h.Floats[k] = len(*array)
		size += 8 * len(*array)
	}
	header, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	out := binary.LittleEndian.AppendUint32(make([]byte, 0, 4+len(header)+size), uint32(len(header)))
	out = append(out, header...)
	for _, array := range ints {
		for _, x := range *array {
			out = binary.LittleEndian.AppendUint32(out, uint32(x))
		}
	}
	for _, array := range floats {
		for _, x := range *array {
			out = binary.LittleEndian.AppendUint64(out, math.Float64bits(x))
		}
	}
	return out, nil
}

var errDamaged = errors.New("the solver's state is damaged")

// UnmarshalBinary replaces the solver with a marshalled one.
func (s *Solver) UnmarshalBinary(data []byte) error {
	if len(data) < 4 || uint64(binary.LittleEndian.Uint32(data)) > uint64(len(data)-4) {
		return errDamaged
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	var h stateHeader
	if json.Unmarshal(data[4:end], &h) != nil || h.Dim > 1<<20 {
		return errDamaged
	}
	if h.Format != stateFormat {
		return fmt.Errorf("the solver's state has format %d, and this release reads format %d", h.Format, stateFormat)
	}
	t, err := New(h.Dim, h.Options)
	if err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	if !t.readArrays(h, data[end:]) || !t.consistent() {
		return errDamaged
	}

	t.warm, t.errorBound, t.wear.unordered = h.Warm, h.ErrorBound, h.Unordered
	t.v = make([]float64, len(t.p.A))
	t.p.Flow(nil, t.v)
	if h.Settled {
		if !t.labelled() {
			return errDamaged
		}
		t.books.start(t.p.Measure(nil, t.clusters.point(t.p.A), t.v))
	}
	*s = *t
	return nil
}

func (s *Solver) readArrays(h stateHeader, data []byte) bool {
	ints, floats := s.arrays()
	ok := true
	for k, array := range ints {
		*array, data, ok = readArray[int32](data, h.Ints[k], 4, ok)
	}
	for k, array := range floats {
		*array, data, ok = readArray[float64](data, h.Floats[k], 8, ok)
		ok = ok && !slices.ContainsFunc(*array, func(x float64) bool { return !nonNegative(math.Abs(x)) })
	}
	return ok && len(data) == 0
}

func readArray[T int32 | float64](data []byte, n, width int, ok bool) ([]T, []byte, bool) {
	if !ok || n <= 0 || n > len(data)/width {
		return nil, data, ok && n == 0
	}
	array := make([]T, n)
	_, err := binary.Decode(data, binary.LittleEndian, array)
	return array, data[n*width:], err == nil
}

// consistent checks every length and index, and counts the rows.
func (s *Solver) consistent() bool {
	p, c, b := s.p, &s.clusters, &s.band
	nodes := len(s.row)
	within := func(list []int32, low, high int) bool {
		return !slices.ContainsFunc(list, func(k int32) bool { return int(k) < low || int(k) >= high })
	}
	if len(p.A) != nodes*p.Stride || len(p.Ends) != 2*p.Edges() || len(p.U) != p.Edges()*p.Stride ||
		len(c.label) != nodes || len(c.centres) != len(c.size)*p.Stride ||
		len(b.m) != len(b.t) || b.m != nil && len(b.m) != len(p.A) ||
		!within(s.node, none, nodes) || !within(s.row, none, len(s.node)) ||
		!within(p.Ends, 0, nodes) || !within(c.label, none, len(c.size)) {
		return false
	}
	for e, w := range p.Weight {
		if i, j := p.Edge(int32(e)); w < 0 || w > 0 && (i == j || s.row[i] == none || s.row[j] == none) {
			return false
		}
	}
	for n, i := range s.row {
		if i != none {
			if s.rows++; s.node[i] != int32(n) {
				return false
			}
		}
	}
	for i, n := range s.node {
		if n != none && s.row[n] != int32(i) {
			return false
		}
	}
	return true
}

// labelled checks that each row has a cluster, and finds the free labels.
func (s *Solver) labelled() bool {
	c := &s.clusters
	for n, i := range s.row {
		if i != none && c.label[n] == none {
			return false
		}
	}
	for label, size := range c.size {
		if size == 0 {
			c.free = append(c.free, int32(label))
		}
	}
	return true
}
