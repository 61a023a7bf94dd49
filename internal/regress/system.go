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

	levels twoLevel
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

// twoLevel is the cheap preconditioner: the sum of a solve for each node by
// itself, and one for each component of the stiff edges as a rigid body. It does
// well on the graphs of many dimensions, whose factors would be dense.
type twoLevel struct {
	current bool
	inverse []float64 // of each node's diagonal, without aaᵀ
	groups  [][]int32
	blocks  []block
	sum     []float64
}

func (t *twoLevel) build(s *system) {
	d := s.d
	t.current, t.inverse, t.sum = true, make([]float64, s.nodes()*d), make([]float64, d)
	t.groups = slices.DeleteFunc(components(s.nodes(), s.from, s.to, func(e int) bool { return s.stiff[e] }),
		func(members []int32) bool { return len(members) == 1 })
	t.blocks = make([]block, len(t.groups))
	group := slices.Repeat([]int{-1}, s.nodes())
	for g, members := range t.groups {
		t.blocks[g] = newBlock(d)
		for _, i := range members {
			a, gamma := s.own(int(i))
			if a == nil {
				a = t.sum // zeros
			}
			t.blocks[g].addRidge(a, gamma)
			group[i] = g
		}
	}
	for e, i := range s.from {
		diagonal, rank := at(s.diagonal, e, d), at(s.rank, e, d)
		for _, node := range [2]int32{i, s.to[e]} {
			sum := at(t.inverse, node, d)
			for k, c := range diagonal {
				sum[k] += max(0, c-rank[k]*rank[k])
			}
			if group[node] >= 0 && group[i] != group[s.to[e]] {
				t.blocks[group[node]].addSpring(diagonal, rank)
			}
		}
	}
	for k, sum := range t.inverse {
		_, gamma := s.own(k / d)
		t.inverse[k] = 1 / (sum + gamma)
	}
	for _, b := range t.blocks {
		b.factor()
	}
}

func (t *twoLevel) precondition(s *system, out, r []float64) {
	if !t.current {
		t.build(s)
	}
	d := s.d
	floats.MulTo(out, t.inverse, r)
	for i := s.lossAt; i < s.nodes(); i++ {
		a, _ := s.own(i)
		o, inverse := at(out, i, d), at(t.inverse, i, d)
		weight := 1.0
		for k, ak := range a {
			weight += ak * ak * inverse[k]
		}
		along := dot(a, o) / weight
		for k, ak := range a {
			o[k] -= along * ak * inverse[k]
		}
	}
	for g, members := range t.groups {
		clear(t.sum)
		for _, i := range members {
			floats.Add(t.sum, at(r, i, d))
		}
		t.blocks[g].solve(t.sum)
		for _, i := range members {
			floats.Add(at(out, i, d), t.sum)
		}
	}
}
