package fuse

import (
	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/numeric/team"
	"github.com/fusestream/fusestream/internal/solver/optim"
)

const (
	// damping shortens each edge's exact step: full steps do worse under momentum.
	damping = 0.7
	// friction is one above the least that converges, which damps the overshoot.
	friction = 4
)

// ascent is the default method: a forward and a backward sweep of edge-by-edge
// dual ascent, with Nesterov's momentum. It keeps
// y_i = m_i (x_i − origin), so that data far from 0 lose no precision.
type ascent struct {
	p     *Problem
	sweep kernel.Sweep
	walk  *walk

	prevU, prevY []float64
	momentum     optim.Momentum
	beta         float64
	down, up     func(*segment)
}

func newAscent(r *Run, p *Problem) iteration {
	a := &ascent{p: p, momentum: optim.Momentum{Friction: friction}, prevU: make([]float64, len(p.U)), prevY: make([]float64, len(p.A))}
	a.sweep = kernel.Sweep{
		Y: make([]float64, len(p.A)), U: p.U, Ends: p.Ends, Weight: p.Weight, Gain: gains(p), Step: damping / 2,
		Lambda: p.Lambda, Stride: p.Stride, Ball: p.Norm.Dual(), Plain: r.Plain,
	}
	a.down, a.up = a.backward, a.forward
	a.walk = p.walk(r.Team, nil, nil)
	a.reload(r.Team)
	return a
}

// reload starts afresh from the problem's dual.
func (a *ascent) reload(workers *team.Team) {
	p, y := a.p, a.sweep.Y
	p.Flow(workers, y)
	origin := p.At(p.A, 0)
	for i := range int32(p.Nodes()) {
		m, ai, yi := p.mass(i), p.At(p.A, i), p.At(y, i)
		for k := range yi {
			yi[k] = m*(ai[k]-origin[k]) - yi[k]
		}
	}
	a.restart()
}

// gains returns each edge's step, damping / (1/m_i + 1/m_j), over m_i and m_j.
func gains(p *Problem) []float64 {
	if p.Mass == nil {
		return nil
	}
	g := make([]float64, len(p.Ends))
	for k := 0; k < len(g); k += 2 {
		mi, mj := p.Mass[p.Ends[k]], p.Mass[p.Ends[k+1]]
		share := damping / (mi + mj)
		g[k], g[k+1] = share*mj, share*mi
	}
	return g
}

// advance runs one round's backward sweep and the next round's forward sweep in
// the same walk, so that each leaf is read from memory once a round.
func (a *ascent) advance(rounds int) {
	for k := range rounds + 1 {
		a.walk.down, a.walk.up = a.down, a.up
		if k == 0 {
			a.walk.down = nil
		}
		if k == rounds {
			a.walk.up = nil
		} else {
			a.beta = a.momentum.Next()
		}
		a.walk.run()
	}
}

func (a *ascent) restart() { a.momentum.Restart() }

func (a *ascent) backward(s *segment) { a.sweep.Backward(s.lo, s.mid, s.hi) }

func (a *ascent) forward(s *segment) {
	w := a.p.Stride
	kernel.Extrapolate(a.sweep.Y[s.first*w:s.last*w], a.prevY[s.first*w:], a.beta, a.sweep.Plain)
	kernel.Extrapolate(a.sweep.U[s.lo*w:s.hi*w], a.prevU[s.lo*w:], a.beta, a.sweep.Plain)
	a.sweep.Forward(s.lo, s.mid, s.hi)
}
