package regress

import "github.com/fusestream/fusestream/internal/numeric/dense"

// addRidge adds aaᵀ + γI to a block of d rows. A nil a is zero.
func addRidge(b dense.Triangle, d int, a []float64, gamma float64) {
	for k, ak := range a {
		row := b.Row(k)
		for l := range row {
			row[l] += ak * a[l]
		}
	}
	for k := range d {
		b.Row(k)[k] += gamma
	}
}

// addOwn adds a node's own block to b.
func (s *system) addOwn(b dense.Triangle, node int) {
	a, gamma := s.own(node)
	addRidge(b, s.d, a, gamma)
}

// addEdge adds S_e to b.
func (s *system) addEdge(b dense.Triangle, e int) {
	diagonal, rank := at(s.diagonal, e, s.d), at(s.rank, e, s.d)
	for k, rk := range rank {
		row := b.Row(k)
		for l := range row {
			row[l] -= rk * rank[l]
		}
		row[k] += diagonal[k]
	}
}
