package multigrid

import (
	"math"

	"github.com/fusestream/fusestream/internal/numeric/team"
)

// A solver is one goroutine's workspace for a Laplacian.
type solver struct {
	l                *Laplacian
	x, b             []pair
	z, lz            []pair // a cycle's result, and its product with L
	direction, image []pair // likewise, of conjugate gradients
	before           []pair // z at the ends of the crossing edges, before a sweep

	coarse      *solver
	coarseSteps int
}

// fit sizes the workspace for l. It takes the number of edges at the finest level that is visited as
// often as l.
func (s *solver) fit(l *Laplacian, edgesAbove int) {
	// Two steps on a coarse graph keep the rate from falling with the depth. With a
	// third of the edges, the levels' costs still shrink.
	const shrinkage = 3
	s.l, s.coarseSteps = l, 1
	for _, vector := range []*[]pair{&s.x, &s.b, &s.z, &s.lz, &s.direction, &s.image} {
		*vector = zeroed(*vector, l.nodes())
	}
	if l.coarse == nil {
		s.coarse = nil
		return
	}
	if edges := l.coarse.edges(); shrinkage*edges <= edgesAbove {
		s.coarseSteps, edgesAbove = 2, edges
	}
	if s.coarse == nil {
		s.coarse = new(solver)
	}
	s.coarse.fit(l.coarse, edgesAbove)
}

// solve sets x by conjugate gradients, and replaces b with the residual.
func (s *solver) solve(workers *team.Team, share float64, maxSteps int) {
	x, b, blocks := s.x, s.b, s.l.blocks
	product := func(a, b []pair) float64 {
		return blocks.sum(workers, func(lo, hi int) float64 { return dot(a[lo:hi], b[lo:hi]) })
	}
	clear(x)
	left := product(b, b)
	enough := share * share * left
	var curvature float64
	for step := 0; step < maxSteps && left > enough; step++ {
		// A cycle is not linear, so each direction is made conjugate to the last explicitly.
		s.cycle(workers)
		if step == 0 {
			s.z, s.lz, s.direction, s.image = s.direction, s.image, s.z, s.lz
		} else {
			beta := -product(s.z, s.image) / curvature
			blocks.each(workers, func(_, lo, hi int) {
				for i := lo; i < hi; i++ {
					s.direction[i], s.image[i] = s.z[i].plus(beta, s.direction[i]), s.lz[i].plus(beta, s.image[i])
				}
			})
		}
		curvature = product(s.direction, s.image)
		if !(curvature > 0) || math.IsInf(curvature, 1) {
			return
		}
		length := product(s.direction, b) / curvature
		left = blocks.sum(workers, func(lo, hi int) (left float64) {
			for i := lo; i < hi; i++ {
				x[i], b[i] = x[i].plus(length, s.direction[i]), b[i].plus(-length, s.image[i])
				left += b[i].dot(b[i])
			}
			return left
		})
	}
}

// cycle sets z ≈ L⁻¹b, and lz = Lz: a Gauss–Seidel sweep, a correction from the
// coarse graph, and a sweep back. A block sees the others' z as it was before the sweep.
func (s *solver) cycle(workers *team.Team) {
	const coarseShare = 0.25 // a first step that gains so much needs no second
	l, b, z, above := s.l, s.b, s.z, s.lz
	// above[j] = Σ w z_i over the neighbours i > j. After a sweep from z = 0 it is the residual.
	l.blocks.each(workers, func(_, lo, hi int) {
		clear(above[lo:hi])
		for i := lo; i < hi; i++ {
			row := l.row(i)
			z[i] = gather(b[i], row, z).times(l.inverse[i])
			scatter(above, row, z[i])
		}
	})
	if s.coarse != nil {
		l.cross(above, z)
		clear(s.coarse.b)
		for i, a := range l.aggregate {
			if a != none {
				s.coarse.b[a] = s.coarse.b[a].plus(1, above[i])
			}
		}
		s.coarse.solve(workers, coarseShare, s.coarseSteps)
	}
	l.blocks.each(workers, func(_, lo, hi int) {
		clear(above[lo:hi])
		for i := lo; s.coarse != nil && i < hi; i++ {
			if a := l.aggregate[i]; a != none {
				z[i] = z[i].plus(1, s.coarse.x[a])
			}
		}
	})
	s.before = s.before[:0]
	for _, i := range l.crossing.ends {
		s.before = append(s.before, z[i])
	}
	l.cross(above, z)
	l.blocks.each(workers, func(_, lo, hi int) {
		for i := hi - 1; i >= lo; i-- {
			row := l.row(i)
			z[i] = gather(b[i].plus(1, above[i]), row, z).times(l.inverse[i])
			scatter(above, row, z[i])
		}
		for i := lo; i < hi; i++ {
			s.lz[i] = z[i].times(l.degree[i]).plus(-1, gather(above[i], l.row(i), z))
		}
	})
	for k, i := range l.crossing.ends { // lz has the other blocks' z from before
		other := l.crossing.ends[k^1]
		s.lz[other] = s.lz[other].plus(float64(l.crossing.weights[k/2]), s.before[k].plus(-1, z[i]))
	}
}

// cross adds Σ w z over each node's neighbours in other blocks.
func (l *Laplacian) cross(sum, z []pair) {
	for k, i := range l.crossing.ends {
		other := l.crossing.ends[k^1]
		sum[other] = sum[other].plus(float64(l.crossing.weights[k/2]), z[i])
	}
}

func gather(sum pair, row []link, from []pair) pair {
	for _, e := range row {
		sum = sum.plus(float64(e.weight), from[e.to])
	}
	return sum
}

func scatter(to []pair, row []link, value pair) {
	for _, e := range row {
		to[e.to] = to[e.to].plus(float64(e.weight), value)
	}
}
