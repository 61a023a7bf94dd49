package graphtrend

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fusestream/fusestream/internal/codec"
	"github.com/fusestream/fusestream/models"
)

const format = 1

// stored is a Solver as it is marshalled. Each matrix is listed by columns.
type stored struct {
	Format, Order int
	Warm          bool
	Edges         []models.Edge
	Y, X, U, V    [][]float64
}

// Rows returns a number above every row's index.
func (s *Solver) Rows() int { return len(s.columns[0].y) }

// MarshalBinary returns the rows, the edges and the warm state.
func (s *Solver) MarshalBinary() ([]byte, error) {
	s.commit()
	st := stored{Format: format, Order: s.order, Warm: s.warm, Edges: s.edges}
	for _, c := range s.columns {
		st.Y, st.X, st.U, st.V = append(st.Y, c.y), append(st.X, c.x), append(st.U, c.u), append(st.V, c.v)
	}
	var out bytes.Buffer
	err := gob.NewEncoder(&out).Encode(st)
	return out.Bytes(), err
}

// UnmarshalBinary replaces the solver with a marshalled one of the same width and order.
func (s *Solver) UnmarshalBinary(data []byte) error {
	var st stored
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&st); err != nil {
		return fmt.Errorf("the trend's state: %w", err)
	}
	if st.Format != format {
		return fmt.Errorf("the trend's state has format %d, not %d", st.Format, format)
	}
	if st.Order != s.order || len(st.Y) != len(s.columns) || !st.sound() {
		return errors.New("the trend's state does not fit its problem")
	}
	*s = *New(len(st.Y), st.Order)
	s.edges, s.warm = st.Edges, st.Warm
	for c := range s.columns {
		s.columns[c] = column{y: st.Y[c], x: st.X[c], u: st.U[c], v: st.V[c]}
	}
	return nil
}

func (st stored) sound() bool {
	rows := len(st.Y[0])
	terms := rows
	if st.Order == 2 {
		terms = len(st.Edges)
	}
	for k, e := range st.Edges {
		if !codec.Joining(e, rows) || !(e.Weight > 0 && e.Weight <= math.MaxFloat64) ||
			k > 0 && byEnds(st.Edges[k-1], e) >= 0 {
			return false
		}
	}
	fits := func(matrix [][]float64, length int, limit float64) bool {
		return len(matrix) == len(st.Y) && !slices.ContainsFunc(matrix, func(column []float64) bool {
			return len(column) != length || !codec.Within(column, limit)
		})
	}
	return fits(st.Y, rows, models.MaxMagnitude) && fits(st.U, terms, 1) && fits(st.X, rows, math.MaxFloat64) && fits(st.V, rows, math.MaxFloat64)
}
