package warmstart

import (
	"slices"

	"github.com/fusestream/fusestream/models"
)

// Proof returns a copy of the problem of the last Solve, with its answer and its dual
// point. It must come before any edit. The rows are in order of index, and id names
// them. Under Beta the problem is another one, and has no proof of this form.
func (s *Solver) Proof(id func(row int32) string) *models.Proof {
	p := &models.Proof{
		Format: models.Format, Lambda: s.opt.Lambda, Norm: s.opt.Norm,
		IDs: make([]string, 0, s.rows), Edges: make([][3]float64, 0, s.p.Edges()),
	}
	a, x := make([]float64, 0, s.rows*s.dim), make([]float64, 0, s.rows*s.dim)
	place := make([]float64, len(s.row)) // of each node among the proof's rows
	for i, n := range s.node {
		if n == none {
			continue
		}
		place[n] = float64(len(p.IDs))
		p.IDs = append(p.IDs, id(int32(i)))
		row := s.p.At(s.p.A, n)[:s.dim]
		a = append(a, row...)
		if s.Label(i) == none { // added since the last Solve
			x = append(x, row...)
		} else {
			x = append(x, s.X(i)...)
		}
	}
	flows := make([]float64, 0, s.p.Edges()*s.dim)
	for e, w := range s.p.Weight {
		if w > 0 {
			i, j := s.p.Edge(int32(e))
			p.Edges = append(p.Edges, [3]float64{place[i], place[j], w})
			flows = append(flows, s.p.At(s.p.U, int32(e))[:s.dim]...)
		}
	}
	p.A, p.X, p.Flows = s.vectors(a), s.vectors(x), s.vectors(flows)
	return p
}

func (s *Solver) vectors(flat []float64) [][]float64 {
	return slices.AppendSeq(make([][]float64, 0, len(flat)/s.dim), slices.Chunk(flat, s.dim))
}
