package fuse

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/multigrid"
	"github.com/fusestream/fusestream/models"
)

// The constants of a Laplacian phase were tuned on two moons, for λ from 10 to 300.
// Halving or doubling any one costs less than half as much time again.
const (
	reweightings    = 8
	stepsPerWeight  = 3
	cyclesPerStep   = 2 // of multigrid: the next step takes up what they leave
	overRelaxation  = 1.5
	cutSoftness     = 5    // γ
	leastSmoothing  = 0.1  // ε falls by halves from the mean edge's length to this share of it
	greatestPenalty = 1e10 // σ multiplies the rounding error of x
	leastPenalty    = 1e-20
)

// A phaseHistory is what a solve knows of its Laplacian phases so far.
type phaseHistory struct {
	phases int
	since  int       // the rounds done when the sweeps last began afresh
	began  time.Time // when that was
}

// suitsLaplacian reports whether a Laplacian phase is likely to beat more sweeps, given
// the rounds done and how far the gap is above its goal.
func (r *Run) suitsLaplacian(p *Problem, parts Partition, h phaseHistory, done int, excess float64) bool {
	const (
		maxPhases   = 3
		firstRounds = 20  // fewer say nothing of the rate
		widePart    = 256 // sweeps cross a smaller one quickly
	)
	// A phase and the sweeps after it cost as much as so many rounds. Sweeps gain more
	// from the vector instructions with one column, or with many.
	cost := 500
	if p.Stride != 2 {
		cost = 1000
	}
	rounds := done - h.since
	if !r.choosesMethod() || h.phases == maxPhases || rounds < max(firstRounds, h.phases*cost/2) {
		return false
	}
	decay := 4.5 // the gap falls at best as rounds^−decay
	if r.Wide {
		decay = 2.5
	}
	// A phase that is cut short leaves a poor dual, so the limits must allow for all of it.
	toGo := min(float64(rounds)*(math.Pow(excess, 1/decay)-1), float64(r.Left()))
	if !r.Deadline.IsZero() {
		toGo = min(toGo, float64(rounds)*time.Until(r.Deadline).Seconds()/time.Since(h.began).Seconds())
	}
	if !(toGo >= float64(cost)) {
		return false
	}
	sizes := make([]float64, parts.Parts)
	for _, part := range parts.Of {
		sizes[part]++
	}
	return floats.Dot(sizes, sizes) >= widePart*float64(p.Nodes()) // the size of the average node's part
}

// A laplacianADMM is ADMM on the split z = Bx, with a penalty σ_e for each edge:
//
//	(M + BᵀΣB) x = M a − Bᵀ(u − Σz)
//	t = u + Σ (α Bx + (1 − α) z);   u = Π(t);   z = Σ⁻¹(t − u)
//	σ_e = λ w_e / (ε + γ ‖z_e‖)
//
// The first line is a Laplacian system, in which fused edges conduct well and cut ones
// badly. Multigrid solves it, so a step carries flow across a cluster of any width. It
// leaves errors between neighbours, which is what sweeps are quick to remove.
type laplacianADMM struct {
	p         *Problem
	x, z      []float64 // x is relative to the first row, which keeps precision far from 0
	sigma     []float32
	smoothing float64   // ε
	outflow   []float64 // Bᵀ(u + Σ(Bx − z))

	// What the next pass over the edges does, before it sums the outflow.
	project, reweigh bool
}

// laplacianPhase takes a fixed number of steps from pt and the dual, or from nothing if
// they are poor. The dual stays feasible. scratch is as long as it.
func (r *Run) laplacianPhase(p *Problem, pt Point, scratch []float64) {
	const poorGap = 0.05 // of the objective: the flows are then more to undo than to build on
	length := p.meanEdgeLength()
	if length == 0 {
		return
	}
	m := &laplacianADMM{
		p: p, x: slices.Clone(pt.Z), z: scratch, sigma: make([]float32, p.Edges()),
		smoothing: leastSmoothing * length, outflow: make([]float64, len(p.A)),
	}
	if pt.Gap > poorGap*pt.Objective {
		clear(p.U)
		p.average(p.Components(), m.outflow, m.x, 0, p.Stride)
		m.smoothing = length
	}
	for k := range m.x {
		m.x[k] -= p.A[k%p.Stride]
	}
	kernel.Differences(m.z, m.x, p.Ends, p.Stride)

	mass := p.Mass
	if mass == nil {
		mass = slices.Repeat([]float64{1}, p.Nodes())
	}
	edges, move := p.walk(r.Team, nil, m.visit), make([]float64, len(p.A))
	var system multigrid.Laplacian
	for step := 0; ; step++ {
		m.project, m.reweigh = step > 0, step%stepsPerWeight == 0
		clear(m.outflow)
		edges.run()
		if step == reweightings*stepsPerWeight || r.Reached() != "" {
			return
		}
		if m.reweigh {
			system.Set(r.Team, p.Nodes(), p.Ends, m.sigma, mass)
			m.smoothing = max(m.smoothing/2, leastSmoothing*length)
		}
		system.Solve(r.Team, move, m.residual(), p.Stride, 0, cyclesPerStep)
		floats.Add(m.x, move)
		r.Iterations++
	}
}

// residual turns the outflow into M(a − x) less it.
func (m *laplacianADMM) residual() []float64 {
	p, origin := m.p, m.p.At(m.p.A, 0)
	for i := range int32(p.Nodes()) {
		mass, a, x, out := p.mass(i), p.At(p.A, i), p.At(m.x, i), p.At(m.outflow, i)
		for k := range out {
			out[k] = mass*(a[k]-origin[k]-x[k]) - out[k]
		}
	}
	return m.outflow
}

func (m *laplacianADMM) visit(s *segment) {
	p, ball := m.p, m.p.Norm.Dual()
	for e := int32(s.lo); e < int32(s.hi); e++ {
		capacity := p.Lambda * p.Weight[e]
		if capacity == 0 {
			continue
		}
		i, j := p.Edge(e)
		u := p.At(p.U, e)
		z, xi, xj := p.At(m.z, e)[:len(u)], p.At(m.x, i)[:len(u)], p.At(m.x, j)[:len(u)]
		sigma := float64(m.sigma[e])
		if m.project {
			for k := range u {
				u[k] += sigma * (overRelaxation*(xi[k]-xj[k]) + (1-overRelaxation)*z[k])
				z[k] = u[k]
			}
			kernel.Project(u, ball, capacity)
			inverse := 1 / sigma
			for k := range u {
				z[k] = (z[k] - u[k]) * inverse
			}
		}
		if m.reweigh {
			m.sigma[e] = float32(max(leastPenalty, min(greatestPenalty, capacity/(m.smoothing+cutSoftness*models.Norm2.Of(z)))))
			sigma = float64(m.sigma[e])
		}
		from, to := p.At(m.outflow, i)[:len(u)], p.At(m.outflow, j)[:len(u)]
		for k := range u {
			flow := u[k] + sigma*(xi[k]-xj[k]-z[k])
			from[k] += flow
			to[k] -= flow
		}
	}
}

// meanEdgeLength returns the mean distance between the data at the ends of an edge.
func (p *Problem) meanEdgeLength() float64 {
	var sum float64
	d := make([]float64, p.Stride)
	for e, w := range p.Weight {
		if i, j := p.Edge(int32(e)); w > 0 {
			sum += models.Norm2.Of(floats.SubTo(d, p.At(p.A, i), p.At(p.A, j)))
		}
	}
	return sum / float64(p.Edges())
}
