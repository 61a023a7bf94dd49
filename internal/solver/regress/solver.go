// Package regress solves the network lasso, a ridge model a row, fused over a graph:
//
//	minimise  Σ ½(a_i·x_i − y_i)² + ½γ‖x_i‖²  +  λ Σ w_e ‖z_i − z_j‖_p
//
// with X = Z + M and ‖vec M‖_s* ≤ β. Without a dead band, β = 0 and X = Z.
package regress

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

// Options set the problem and how it is solved. The last four are optim.Options.
type Options struct {
	Lambda, Gamma, Beta float64
	Norm, BetaNorm      models.Norm
	Method              models.Method
	Tolerance           float64
	MaxIterations       int
	TimeLimit           time.Duration
}

// A Solver holds rows by slot, their edges, and the last solution, from which the
// next solve starts. It is not safe for concurrent use.
type Solver struct {
	dim    int
	states []state
	data   []float64 // by slot: dim features and the target
	x, z   []float64
	v      []float64 // BᵀU

	edges  []models.Edge // From < To
	u      []float64
	index  map[[2]int32]int
	orphan []int32 // removed rows whose edges are still listed

	labels        []int32 // by slot
	firsts, sizes []int32 // by label: one of its slots, and how many it has
}

type state uint8

const (
	absent state = iota
	fresh        // it has no model yet
	solved
)

// New returns an empty Solver for models of dim coefficients.
func New(dim int) *Solver { return &Solver{dim: dim, index: map[[2]int32]int{}} }

// at returns the i-th run of d values.
func at[I int | int32](values []float64, i I, d int) []float64 {
	return values[int(i)*d:][:d:d]
}

// SetRow adds or changes a row: its features, then its target.
func (s *Solver) SetRow(slot int32, row []float64) {
	if more := int(slot) + 1 - len(s.states); more > 0 {
		s.states, s.data = append(s.states, make([]state, more)...), append(s.data, make([]float64, more*(s.dim+1))...)
		for _, values := range []*[]float64{&s.x, &s.z, &s.v} {
			*values = append(*values, make([]float64, more*s.dim)...)
		}
	}
	copy(s.Row(slot), row)
	s.states[slot] = max(s.states[slot], fresh)
}

// RemoveRow drops a row and its edges.
func (s *Solver) RemoveRow(slot int32) {
	s.states[slot], s.orphan = absent, append(s.orphan, slot)
}

// dropOrphans removes the edges of all the removed rows in one pass.
func (s *Solver) dropOrphans() {
	if len(s.orphan) == 0 {
		return
	}
	gone := make([]bool, len(s.states))
	for _, slot := range s.orphan {
		gone[slot] = true
	}
	s.orphan = nil
	for e := len(s.edges) - 1; e >= 0; e-- {
		if gone[s.edges[e].From] || gone[s.edges[e].To] {
			s.dropEdge(e)
		}
	}
}

func ends(e models.Edge) [2]int32 { return [2]int32{e.From, e.To} }

func (s *Solver) dropEdge(e int) {
	last := len(s.edges) - 1
	s.index[ends(s.edges[last])] = e
	delete(s.index, ends(s.edges[e]))
	s.edges[e] = s.edges[last]
	copy(at(s.u, e, s.dim), at(s.u, last, s.dim))
	s.edges, s.u = s.edges[:last], s.u[:last*s.dim]
}

// SetEdge adds or reweights an edge. A weight of 0 removes it.
func (s *Solver) SetEdge(i, j int, w float64) {
	s.dropOrphans()
	edge := models.Edge{From: int32(min(i, j)), To: int32(max(i, j)), Weight: w}
	switch e, known := s.index[ends(edge)]; {
	case known && w == 0:
		s.dropEdge(e)
	case known:
		s.edges[e] = edge
	case w > 0:
		s.index[ends(edge)] = len(s.edges)
		s.edges, s.u = append(s.edges, edge), append(s.u, make([]float64, s.dim)...)
	}
}

// SetEdges replaces all edges. Those that remain keep their duals.
func (s *Solver) SetEdges(edges []models.Edge) {
	s.dropOrphans()
	index, u := s.index, s.u
	s.index, s.edges, s.u = make(map[[2]int32]int, len(edges)), nil, make([]float64, 0, len(edges)*s.dim)
	for _, e := range edges {
		s.SetEdge(int(e.From), int(e.To), e.Weight)
	}
	for e, edge := range s.edges {
		if was, known := index[ends(edge)]; known {
			copy(at(s.u, e, s.dim), at(u, was, s.dim))
		}
	}
}

// SetOrder completes graph.Sink. The factorisation finds an order of its own.
func (*Solver) SetOrder([]int32) {}

// Row returns a row's features and target.
func (s *Solver) Row(slot int32) []float64 { return at(s.data, slot, s.dim+1) }

// X returns a row's model.
func (s *Solver) X(slot int32) []float64 { return at(s.x, slot, s.dim) }

// V returns a row's part of BᵀU.
func (s *Solver) V(slot int32) []float64 { return at(s.v, slot, s.dim) }

// Label returns a row's cluster. Each solve numbers them anew.
func (s *Solver) Label(slot int32) int32 { return s.labels[slot] }

// Size returns the number of rows with a label.
func (s *Solver) Size(label int32) int {
	if int(label) >= len(s.sizes) {
		return 0
	}
	return int(s.sizes[label])
}

// Center returns the z that the rows with a label share.
func (s *Solver) Center(label int32) []float64 { return at(s.z, s.firsts[label], s.dim) }

// A Result tells how a solve went.
type Result struct {
	Certificate models.Certificate
	Effort      models.Effort
	// Swallowed says that the dead band is so wide that the penalty has no effect.
	Swallowed bool
}

var methods = map[models.Method]func(*run) error{
	models.MethodAuto:     automatic,
	models.MethodADMM:     admm,
	models.MethodDualADMM: dualADMM,
	models.MethodGDGA:     gdga,
}

// Solve solves from the last solution, which an error leaves in place.
func (s *Solver) Solve(ctx context.Context, opt Options) (Result, error) {
	began := time.Now()
	shared, err := optim.Resolve(optim.Options{
		Method: opt.Method, Tolerance: opt.Tolerance, MaxIterations: opt.MaxIterations, TimeLimit: opt.TimeLimit,
	}, methods)
	if err != nil {
		return Result{}, err
	}
	opt.Method, opt.Tolerance = shared.Method, shared.Tolerance
	limits := shared.Start(ctx, optim.DefaultIterations)
	p, start, slots := s.gather(opt)
	r := newRun(p, start, limits)
	r.warm = slices.Contains(s.states, solved)
	if r.repairable() {
		start.shares = make([]float64, p.n)
		r.adopt(start)
	} else {
		r.offer(start.u, start.z, start.x)
	}
	if r.status == "" {
		err = methods[opt.Method](r)
	}
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return Result{}, err
	}
	best := r.best
	c := models.Certify(r.status, best.objective, best.gap, opt.Gamma)
	if sum := c.Objective + *c.ErrorBound; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return Result{}, models.Invalidf("the values are too large for gamma %g: set scale to standard, or raise gamma", opt.Gamma)
	}
	s.scatter(p, best, slots)
	effort := models.Effort{Name: opt.Method, Warm: r.warm, Iterations: r.Iterations, Seconds: time.Since(began).Seconds()}
	if opt.Method == models.MethodAuto {
		effort.Name = models.MethodSSNAL
	}
	swallowed := r.status == models.StatusOptimal && opt.Beta > 0 && opt.Lambda > 0 && len(s.edges) > 0 &&
		best.coupling <= 10*opt.Tolerance*best.objective
	return Result{Certificate: c, Effort: effort, Swallowed: swallowed}, nil
}

// gather numbers the rows densely, and returns their problem, the point to start
// from and their slots. A new row starts from a neighbour's model, or from its
// own ridge fit.
func (s *Solver) gather(opt Options) (p *problem, start *point, slots []int32) {
	s.dropOrphans()
	d := s.dim
	n, m := len(s.states), len(s.edges)
	p = &problem{Options: opt, d: d, data: make([]float64, 0, n*(d+1)), edges: make(edgeList, 2*m), radius: make([]float64, m)}
	start = &point{u: slices.Clone(s.u), z: make([]float64, 0, n*d), x: make([]float64, 0, n*d)}
	place, slots := make([]int32, n), make([]int32, 0, n)
	for slot, st := range s.states {
		if st != absent {
			place[slot], slots = int32(len(slots)), append(slots, int32(slot))
			p.data = append(p.data, s.Row(int32(slot))...)
			start.x, start.z = append(start.x, at(s.x, slot, d)...), append(start.z, at(s.z, slot, d)...)
		}
	}
	p.n = len(slots)
	// With no penalty or no targets, the rows' own fits are the exact answer.
	alone := opt.Lambda == 0 || p.zeroTargets()
	zero := make([]float64, d)
	for i, slot := range slots {
		if alone || s.states[slot] == fresh {
			p.minimiser(at(start.x, i, d), zero, i)
			copy(at(start.z, i, d), at(start.x, i, d))
		}
	}
	for k, e := range s.edges {
		p.edges[2*k], p.edges[2*k+1] = place[e.From], place[e.To]
		p.radius[k] = min(opt.Lambda*e.Weight, math.MaxFloat64)
		if from, to := e.From, e.To; !alone && s.states[from] != s.states[to] {
			if s.states[from] == fresh {
				from, to = to, from
			}
			copy(at(start.x, place[to], d), at(s.x, from, d))
			copy(at(start.z, place[to], d), at(s.z, from, d))
		}
	}
	if alone {
		clear(start.u)
	}
	p.project(start.u)
	return p, start, slots
}

// scatter keeps a solution, and labels the components of the edges with z_i = z_j.
func (s *Solver) scatter(p *problem, pt *point, slots []int32) {
	d := s.dim
	s.u, s.labels = pt.u, make([]int32, len(s.states))
	v := make([]float64, p.n*d)
	p.flow(v, pt.u)
	clusters := p.edges.components(p.n, func(e int) bool { return p.fused(pt.z, e) })
	s.firsts, s.sizes = make([]int32, clusters.Parts), make([]int32, clusters.Parts)
	for i, slot := range slots {
		label := clusters.Of[i]
		if s.sizes[label]++; s.sizes[label] == 1 {
			s.firsts[label] = slot
		}
		s.states[slot], s.labels[slot] = solved, label
		copy(s.X(slot), at(pt.x, i, d))
		copy(s.V(slot), at(v, i, d))
		copy(at(s.z, slot, d), at(pt.z, i, d))
	}
}
