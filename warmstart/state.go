package warmstart

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
)

// stateFormat is the version of a marshalled Solver: a length, a JSON header,
// and then little-endian arrays.
const stateFormat = 1

type stateHeader struct {
	Format     int
	Dim        int
	Options    Options
	Warm       bool
	Wide       bool `json:",omitempty"`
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
		Format: stateFormat, Dim: s.dim, Options: s.opt, Warm: s.warm, Wide: s.wide, ErrorBound: s.errorBound,
		Settled:   s.running.valid && len(s.running.touched)+len(s.clusters.movedNodes) == 0,
		Unordered: s.fragmentation.unordered + s.fragmentation.edits,
	}
	ints, floats := s.arrays()
	var arrays []any
	for k, array := range ints {
		h.Ints[k], arrays = len(*array), append(arrays, *array)
	}
	for k, array := range floats {
		h.Floats[k], arrays = len(*array), append(arrays, *array)
	}
	header, err := json.Marshal(h)
	if err != nil {
		return nil, err
	}
	return codec.Pack(append([]any{uint32(len(header)), header}, arrays...)...)
}

var errDamaged = errors.New("the solver's state is damaged")

// UnmarshalBinary replaces the solver with a marshalled one.
func (s *Solver) UnmarshalBinary(data []byte) error {
	d := codec.NewDecoder(data)
	var h stateHeader
	const maxDim = 1 << 20 // far above any table, and too small to overflow a length
	if json.Unmarshal(d.Take(int(d.Uint32()), 1), &h) != nil || h.Dim > maxDim {
		return errDamaged
	}
	if h.Format != stateFormat {
		return fmt.Errorf("the solver's state has format %d, and this release reads format %d", h.Format, stateFormat)
	}
	t, err := New(h.Dim, h.Options)
	if err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	ints, floats := t.arrays()
	for k, array := range ints {
		*array = codec.Unpack[int32](d, h.Ints[k])
	}
	for k, array := range floats {
		*array = d.Finite(h.Floats[k])
	}
	if d.End() != nil || !t.consistent() {
		return errDamaged
	}

	t.warm, t.wide, t.errorBound, t.fragmentation.unordered = h.Warm, h.Wide, h.ErrorBound, h.Unordered
	t.v = make([]float64, len(t.p.A))
	t.p.Flow(nil, t.v)
	if h.Settled {
		if !t.labelled() {
			return errDamaged
		}
		t.running.start(t.p.Measure(nil, t.clusters.point(t.p.A), t.v))
	}
	*s = *t
	return nil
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
			s.rows++
			if s.node[i] != int32(n) {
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
