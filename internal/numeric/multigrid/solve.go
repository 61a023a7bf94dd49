package multigrid

import "math"

// A solver is one goroutine's workspace for a Laplacian.
type solver struct {
	l                *Laplacian
	x, b             []pair
	z, lz            []pair // a cycle's result, and its product with L
	direction, image []pair // likewise, of conjugate gradients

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
	if edges := len(l.coarse.links); shrinkage*edges <= edgesAbove {
		s.coarseSteps, edgesAbove = 2, edges
	}
	if s.coarse == nil {
		s.coarse = new(solver)
	}
	s.coarse.fit(l.coarse, edgesAbove)
}

// solve sets x by conjugate gradients, and replaces b with the residual.
func (s *solver) solve(share float64, maxSteps int) {
	x, b := s.x, s.b
	clear(x)
	left := dot(b, b)
	enough := share * share * left
	var curvature float64
	for step := 0; step < maxSteps && left > enough; step++ {
		// A cycle is not linear, so each direction is made conjugate to the last explicitly.
		s.cycle()
		if step == 0 {
			s.z, s.lz, s.direction, s.image = s.direction, s.image, s.z, s.lz
		} else {
			beta := -dot(s.z, s.image) / curvature
			for i, z := range s.z {
				s.direction[i], s.image[i] = z.plus(beta, s.direction[i]), s.lz[i].plus(beta, s.image[i])
			}
		}
		curvature = dot(s.direction, s.image)
		if !(curvature > 0) || math.IsInf(curvature, 1) {
			return
		}
		length := dot(s.direction, b) / curvature
		left = 0
		for i, d := range s.direction {
			x[i], b[i] = x[i].plus(length, d), b[i].plus(-length, s.image[i])
			left += b[i].dot(b[i])
		}
	}
}

// cycle sets z ≈ L⁻¹b, and lz = Lz: a Gauss–Seidel sweep, a correction from the
// coarse graph, and a sweep back.
func (s *solver) cycle() {
	const coarseShare = 0.25 // a first step that gains so much needs no second
	l, b, z, above := s.l, s.b, s.z, s.lz
	// above[j] = Σ w z_i over the neighbours i > j. After a sweep from z = 0 it is the residual.
	clear(above)
	for i := range z {
		row := l.row(i)
		z[i] = gather(b[i], row, z).times(l.inverse[i])
		scatter(above, row, z[i])
	}
	if s.coarse != nil {
		clear(s.coarse.b)
		for i, a := range l.aggregate {
			if a != none {
				s.coarse.b[a] = s.coarse.b[a].plus(1, above[i])
			}
		}
		s.coarse.solve(coarseShare, s.coarseSteps)
		for i, a := range l.aggregate {
			if a != none {
				z[i] = z[i].plus(1, s.coarse.x[a])
			}
		}
	}
	clear(above)
	for i := len(z) - 1; i >= 0; i-- {
		row := l.row(i)
		z[i] = gather(b[i].plus(1, above[i]), row, z).times(l.inverse[i])
		scatter(above, row, z[i])
	}
	for i, zi := range z {
		s.lz[i] = zi.times(l.degree[i]).plus(-1, gather(above[i], l.row(i), z))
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
