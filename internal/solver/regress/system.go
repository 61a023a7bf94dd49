package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A system is the matrix H + BᵀSB of a step, where each edge has the spring
// S_e = diag(diagonal_e) − rank_e rank_eᵀ. A band adds ground·I on the z nodes,
// and wide wideᵀ across all of its edges.
type system struct {
	*run
	from, to       []int32
	lossAt         int // the node of the first row's loss
	diagonal, rank []float64
	stiff          []bool // by edge: its spring is at full strength
	wide           []float64
	ground         float64

	levels multilevel
	direct direct
	// The vectors of conjugate gradients.
	residual, guided, direction, image []float64
}

func newSystem(r *run) *system {
	s := &system{run: r, from: slices.Clone(r.from), to: slices.Clone(r.to)}
	if r.Beta > 0 {
		s.lossAt, s.wide = r.n, make([]float64, r.n*r.d)
		for i := range int32(r.n) {
			s.from, s.to = append(s.from, int32(r.n)+i), append(s.to, i)
		}
	}
	s.diagonal, s.rank, s.stiff = make([]float64, len(s.from)*r.d), make([]float64, len(s.from)*r.d), make([]bool, len(s.from))
	for _, v := range []*[]float64{&s.residual, &s.guided, &s.direction, &s.image} {
		*v = make([]float64, s.nodes()*r.d)
	}
	return s
}

func (s *system) nodes() int { return s.lossAt + s.n }

// own returns a node's block aaᵀ + γI, with a nil a if it has no loss.
func (s *system) own(node int) (a []float64, gamma float64) {
	if node < s.lossAt {
		return nil, s.ground
	}
	a, _ = s.row(node - s.lossAt)
	return a, s.Gamma
}

func (s *system) setUniform(sigma float64) {
	for k := range s.diagonal {
		s.diagonal[k], s.stiff[k/s.d] = sigma, true
	}
	s.changed()
}

// changed notes that the springs are new.
func (s *system) changed() { s.levels.current, s.direct.current = false, false }

// force sets out = S_e stretch.
func (s *system) force(out, stretch []float64, e int) {
	rank := at(s.rank, e, s.d)
	along := dot(rank, stretch)
	for k, c := range at(s.diagonal, e, s.d) {
		out[k] = c*stretch[k] - along*rank[k]
	}
}

func (s *system) apply(out, x []float64) {
	d := s.d
	for i := range s.nodes() {
		a, gamma := s.own(i)
		o, xi := at(out, i, d), at(x, i, d)
		for k := range o {
			o[k] = gamma * xi[k]
		}
		along := dot(a, xi)
		for k, ak := range a {
			o[k] += along * ak
		}
	}
	for e, i := range s.from {
		xi, xj, oi, oj := at(x, i, d), at(x, s.to[e], d), at(out, i, d), at(out, s.to[e], d)
		diagonal, rank := at(s.diagonal, e, d), at(s.rank, e, d)
		var along float64
		if !s.stiff[e] {
			for k, r := range rank {
				along += r * (xi[k] - xj[k])
			}
		}
		for k, c := range diagonal {
			force := c*(xi[k]-xj[k]) - along*rank[k]
			oi[k] += force
			oj[k] -= force
		}
	}
	if n := len(s.wide); n > 0 {
		along := floats.Dot(s.wide, x[n:]) - floats.Dot(s.wide, x[:n])
		floats.AddScaled(out[n:], along, s.wide)
		floats.AddScaled(out[:n], -along, s.wide)
	}
}

// solve sets x to the solution for b, to a relative accuracy, by conjugate
// gradients. It starts with the cheap preconditioner, and turns to a factorisation
// once the iterations have cost as much as one would.
func (s *system) solve(x, b []float64, accuracy float64) error {
	const maxSteps = 1000
	clear(x)
	copy(s.residual, b)
	var energy, gained float64
	for step := 0; step < maxSteps && (step == 0 || !s.late()); step++ {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		renewed, err := s.direct.renew(s, step)
		if err != nil {
			return err
		}
		if s.direct.current {
			s.direct.precondition(s.guided, s.residual)
		} else {
			s.levels.precondition(s, s.guided, s.residual)
		}
		previous := energy
		if energy = floats.Dot(s.residual, s.guided); !(energy > accuracy*accuracy*gained/10) {
			break
		}
		if step == 0 || renewed {
			copy(s.direction, s.guided)
		} else {
			floats.AddScaledTo(s.direction, s.guided, energy/previous, s.direction)
		}
		s.apply(s.image, s.direction)
		curvature := floats.Dot(s.direction, s.image)
		if !(curvature > 0) {
			break
		}
		length := energy / curvature
		floats.AddScaled(x, length, s.direction)
		floats.AddScaled(s.residual, -length, s.image)
		gained += length * energy
	}
	return nil
}
