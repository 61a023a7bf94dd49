package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// A system is the matrix H + BᵀSB of a step, where each edge has the block
// S_e = diag(diagonal_e) − rank_e rank_eᵀ. A band adds proximal·I on the z nodes,
// and bandRank bandRankᵀ across all of its edges.
type system struct {
	*run
	edges          edgeList
	lossAt         int // the node of the first row's loss
	diagonal, rank []float64
	inside         []bool // by edge: t is inside its ball, so that S_e = σI
	bandRank       []float64
	proximal       float64

	levels multilevel
	direct direct
	cg     *optim.CG
}

func newSystem(r *run) *system {
	s := &system{run: r, edges: slices.Clone(r.edges)}
	if r.Beta > 0 {
		s.lossAt, s.bandRank = r.n, make([]float64, r.n*r.d)
		for i := range int32(r.n) {
			s.edges = append(s.edges, int32(r.n)+i, i)
		}
	}
	m := s.edges.count()
	s.diagonal, s.rank, s.inside = make([]float64, m*r.d), make([]float64, m*r.d), make([]bool, m)
	s.cg = optim.NewCG(s.nodes() * r.d)
	return s
}

func (s *system) nodes() int { return s.lossAt + s.problem.nodes() }

// ground is the node after the rows', at which any pinned edges end.
func (s *system) ground() int { return s.lossAt + s.n }

// freeEdges returns the edges that are not pinned.
func (s *system) freeEdges() edgeList { return s.edges[:len(s.edges)-2*len(s.pinned)/s.d] }

// own returns a node's block aaᵀ + γI, with a nil a if it has no loss.
func (s *system) own(node int) (a []float64, gamma float64) {
	if node < s.lossAt || node == s.ground() {
		return nil, s.proximal
	}
	a, _ = s.row(node - s.lossAt)
	return a, s.Gamma
}

func (s *system) setUniform(sigma float64) {
	for k := range s.diagonal {
		s.diagonal[k], s.inside[k/s.d] = sigma, true
	}
	s.changed()
}

// changed notes that the edges' blocks are new.
func (s *system) changed() { s.levels.current, s.direct.current = false, false }

// applyEdge sets out = S_e y.
func (s *system) applyEdge(out, y []float64, e int) {
	rank := at(s.rank, e, s.d)
	along := dot(rank, y)
	for k, c := range at(s.diagonal, e, s.d) {
		out[k] = c*y[k] - along*rank[k]
	}
}

// Apply sets out = (H + BᵀSB) x.
func (s *system) Apply(out, x []float64) {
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
	for e := range s.edges.count() {
		i, j := s.edges.ends(e)
		xi, xj, oi, oj := at(x, i, d), at(x, j, d), at(out, i, d), at(out, j, d)
		diagonal, rank := at(s.diagonal, e, d), at(s.rank, e, d)
		var along float64
		if !s.inside[e] {
			for k, r := range rank {
				along += r * (xi[k] - xj[k])
			}
		}
		for k, c := range diagonal {
			flow := c*(xi[k]-xj[k]) - along*rank[k]
			oi[k] += flow
			oj[k] -= flow
		}
	}
	if n := len(s.bandRank); n > 0 {
		along := floats.Dot(s.bandRank, x[n:]) - floats.Dot(s.bandRank, x[:n])
		floats.AddScaled(out[n:], along, s.bandRank)
		floats.AddScaled(out[:n], -along, s.bandRank)
	}
}

// Precondition uses the factor if there is one of this system.
func (s *system) Precondition(out, r []float64) {
	if s.direct.current {
		s.direct.precondition(out, r)
	} else {
		s.levels.precondition(s, out, r)
	}
	clear(out[s.ground()*s.d:]) // so no step moves it
}

// solve sets x to the solution for b, to a relative accuracy, by conjugate
// gradients. It starts with the multilevel preconditioner, and turns to a
// factorisation once the iterations have cost as much as one would.
func (s *system) solve(x, b []float64, accuracy float64) error {
	const (
		maxSteps = 1000 // the outer method makes up for a step that is cut short
		margin   = 10   // the residual's energy understates the error's
	)
	s.cg.Start(x, b)
	for step := 0; step < maxSteps && (step == 0 || !s.Late()); step++ {
		renewed, err := s.direct.renew(s, step)
		if err != nil {
			return err
		}
		if renewed {
			s.cg.Restart()
		}
		if !s.cg.Step(s, accuracy*accuracy*s.cg.Gained()/margin) {
			break
		}
	}
	return nil
}
