package regress

import (
	"fmt"

	"github.com/fusestream/fusestream/internal/codec"
)

const format = 1

// MarshalBinary saves the rows, the edges and the last solution, but not its labels.
func (s *Solver) MarshalBinary() ([]byte, error) {
	s.dropOrphans()
	header := []uint32{format, uint32(s.dim), uint32(len(s.states)), uint32(len(s.edges))}
	return codec.Pack(header, s.states, s.data, s.x, s.z, s.v, s.edges, s.u)
}

// UnmarshalBinary restores a new Solver of the same dimension.
func (s *Solver) UnmarshalBinary(data []byte) error {
	in := codec.NewDecoder(data)
	in.Require(in.Uint32() == format && int(in.Uint32()) == s.dim, "it has another format or dimension")
	n, m, d := int(in.Uint32()), int(in.Uint32()), s.dim
	s.states, s.data = codec.Unpack[state](in, n), in.Finite(n*(d+1))
	s.x, s.z, s.v = in.Finite(n*d), in.Finite(n*d), in.Finite(n*d)
	s.edges, s.u = in.Edges(m, n), in.Finite(m*d)
	for e, edge := range s.edges {
		in.Require(edge.Weight > 0 && s.Has(edge.From) && s.Has(edge.To), "an edge joins no rows")
		s.index[ends(edge)] = e
	}
	in.Require(len(s.index) == m, "it repeats an edge")
	if err := in.End(); err != nil {
		return fmt.Errorf("the regress state: %w", err)
	}
	return nil
}

// Has reports whether a slot holds a row.
func (s *Solver) Has(slot int32) bool { return int(slot) < len(s.states) && s.states[slot] != absent }
