package regress

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/fusestream/fusestream/models"
)

const format = 1

type header struct{ Format, Dim, Slots, Edges uint32 }

// MarshalBinary saves the rows, the edges and the last solution, but not its labels.
func (s *Solver) MarshalBinary() (out []byte, err error) {
	s.dropOrphans()
	h := header{format, uint32(s.dim), uint32(len(s.states)), uint32(len(s.edges))}
	for _, part := range append([]any{h}, s.parts()...) {
		if out, err = binary.Append(out, binary.LittleEndian, part); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func (s *Solver) parts() []any { return []any{s.states, s.data, s.x, s.z, s.v, s.edges, s.u} }

// UnmarshalBinary restores a new Solver of the same dimension.
func (s *Solver) UnmarshalBinary(data []byte) error {
	in := bytes.NewReader(data)
	var h header
	if err := binary.Read(in, binary.LittleEndian, &h); err != nil || h.Format != format || int(h.Dim) != s.dim {
		return errors.New("the regress state has another format or dimension")
	}
	n, m, d := int(h.Slots), int(h.Edges), s.dim
	if in.Len() != n*(1+8*(4*d+1))+m*(16+8*d) {
		return errors.New("the regress state has the wrong length")
	}
	s.states, s.edges, s.u = make([]state, n), make([]models.Edge, m), make([]float64, m*d)
	s.data, s.x, s.z, s.v = make([]float64, n*(d+1)), make([]float64, n*d), make([]float64, n*d), make([]float64, n*d)
	for _, part := range s.parts() {
		if err := binary.Read(in, binary.LittleEndian, part); err != nil {
			return err
		}
		if values, ok := part.([]float64); ok && slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }) {
			return errors.New("the regress state holds a value that is not finite")
		}
	}
	for e, edge := range s.edges {
		if edge.From < 0 || edge.From >= edge.To || int(edge.To) >= n || !(edge.Weight > 0) || !s.Has(edge.From) || !s.Has(edge.To) {
			return errors.New("an edge of the regress state joins no rows")
		}
		s.index[ends(edge)] = e
	}
	if len(s.index) != m {
		return errors.New("the regress state repeats an edge")
	}
	return nil
}

// Has reports whether a slot holds a row.
func (s *Solver) Has(slot int32) bool { return int(slot) < len(s.states) && s.states[slot] != absent }
