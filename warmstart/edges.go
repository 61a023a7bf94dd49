package warmstart

import "github.com/fusestream/fusestream/models"

// Edges returns a copy of the edges, between row indices.
func (s *Solver) Edges() []models.Edge {
	edges := make([]models.Edge, 0, s.p.Edges())
	for e, w := range s.p.Weight {
		if w > 0 {
			i, j := s.p.Edge(int32(e))
			edges = append(edges, models.Edge{From: s.row[i], To: s.row[j], Weight: w})
		}
	}
	return edges
}
