package graphtrend

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/progress"
	"github.com/fusestream/fusestream/internal/solver/optim"
)

const (
	// ridge keeps the weights in I + DᵀWD from swallowing the identity. It acts as a
	// proximal term on u, so it slows the last steps and biases nothing.
	ridge = 1e-14
	// The method gives up after so many steps that fail to halve the gap.
	patience = 15
	// correctors is how many more solves may try to lengthen a step.
	correctors = 2
	// startShare is the share of the best dual that the method starts from, to be interior.
	startShare = 0.99
)

// An interior is the state of a primal-dual interior-point method, with Mehrotra's
// predictor and Gondzio's correctors. It follows, as μ falls to 0,
//
//	x − y + Dᵀu = 0,   Dx = z₊ − z₋,   z₊ s₊ = z₋ s₋ = μ,   s± = λ ∓ u
//
// Pairs of slices hold the + side, then the − side.
type interior struct {
	*problem
	system   *system
	x, u     []float64
	s, z     [2][]float64
	residual []float64 // y − Dᵀu − x
	split    []float64 // Dx − z₊ + z₋
	weight   []float64
	want     [2][]float64 // the change asked of each product z s
	g        []float64
}

// side is ∂s±/∂u.
var side = [2]float64{-1, 1}

type direction struct {
	x, u []float64
	z    [2][]float64
	step float64 // the longest that keeps s and z positive, at most 1
}

func (d *operator) pair() [2][]float64 { return [2][]float64{d.perTerm(), d.perTerm()} }

// interiorPoint runs until the solve should stop or rounding ends its progress.
func (p *problem) interiorPoint(s *system) error {
	m := &interior{
		problem: p, system: s, x: p.perRow(), u: p.perTerm(), s: p.pair(), z: p.pair(),
		residual: p.perRow(), split: p.perTerm(), weight: p.perTerm(), want: p.pair(), g: p.perTerm(),
	}
	m.begin()
	d, spare := &direction{x: p.perRow(), u: p.perTerm(), z: p.pair()}, &direction{x: p.perRow(), u: p.perTerm(), z: p.pair()}
	stall := optim.Stall{Patience: patience, Superlinear: true}
	stall.Observe(p.Iterations, math.Inf(1))
	for !stall.Stalled(p.Iterations) && p.next() {
		if err := m.linearise(); err != nil {
			return err
		}
		target := m.predict(d)
		m.newton(d)
		for range correctors {
			if d.step > 0.9 {
				break
			}
			m.recentre(d, target)
			m.newton(spare)
			if spare.step < d.step+0.01 {
				break
			}
			d, spare = spare, d
		}
		m.advance(d)
		residual, slack := p.offer(m.x, m.u)
		stall.Observe(p.Iterations, residual+slack)
		progress.Note(p.Ctx, p.Iterations, p.gap, p.objective)
	}
	return nil
}

// begin draws the best point into the box, and gives it a μ to match its gap.
func (m *interior) begin() {
	p := m.problem
	copy(m.x, p.x)
	floats.ScaleTo(m.u, startShare, p.u)
	p.apply(m.g, m.x)
	mu := (p.gap + (1-startShare)*p.lambda*floats.Norm(m.g, 1)) / float64(2*p.terms)
	for k, sign := range side {
		for e, dx := range m.g {
			m.s[k][e] = p.lambda + sign*m.u[e]
			m.z[k][e] = max(-sign*dx, 0) + mu/m.s[k][e]
		}
	}
}

// linearise factorises I + DᵀWD, where 1/W = z₊/s₊ + z₋/s₋.
func (m *interior) linearise() error {
	m.primal(m.residual, m.u)
	floats.Sub(m.residual, m.x)
	m.apply(m.split, m.x)
	for e := range m.split {
		m.split[e] += m.z[1][e] - m.z[0][e]
		m.weight[e] = 1 / (m.z[0][e]/m.s[0][e] + m.z[1][e]/m.s[1][e] + ridge*m.curvature[e] + tinyCurvature)
	}
	return m.system.factorizeNormal(m.Ctx, m.operator, m.weight)
}

// newton solves for the direction that changes the products by want:
//
//	g = split − want₊/s₊ + want₋/s₋
//	(I + DᵀWD) δx = residual − DᵀWg,   δu = W (D δx + g),   δz± = (want± ± z± δu) / s±
func (m *interior) newton(d *direction) {
	for e, split := range m.split {
		m.g[e] = m.weight[e] * (split - m.want[0][e]/m.s[0][e] + m.want[1][e]/m.s[1][e])
	}
	m.transpose(d.x, m.g)
	floats.SubTo(d.x, m.residual, d.x)
	m.system.factor.Solve(d.x)
	m.apply(d.u, d.x)
	for e, g := range m.g {
		d.u[e] = m.weight[e]*d.u[e] + g
	}
	d.step = 1
	for k, sign := range side {
		for e, du := range d.u {
			s, z, ds := m.s[k][e], m.z[k][e], sign*du
			dz := (m.want[k][e] - z*ds) / s
			d.z[k][e] = dz
			if z+d.step*dz < 0 {
				d.step = -z / dz
			}
			if s+d.step*ds < 0 {
				d.step = -s / ds
			}
		}
	}
}

// product returns z s after a step along d.
func (m *interior) product(d *direction, step float64, k, e int) float64 {
	return (m.z[k][e] + step*d.z[k][e]) * (m.s[k][e] + step*side[k]*d.u[e])
}

// predict tries for μ = 0, and from how far that gets chooses the μ to aim at. It
// leaves in want the change to that μ, less the trial's second-order error.
func (m *interior) predict(d *direction) (target float64) {
	var now, then float64
	for k := range side {
		floats.MulTo(m.want[k], m.z[k], m.s[k])
		now += floats.Sum(m.want[k])
		floats.Scale(-1, m.want[k])
	}
	m.newton(d)
	for k := range side {
		for e := range d.u {
			then += m.product(d, d.step, k, e)
		}
	}
	target = math.Pow(min(then/now, 1), 3) * now / float64(2*m.terms)
	for k, sign := range side {
		for e, du := range d.u {
			m.want[k][e] += target - d.z[k][e]*sign*du
		}
	}
	return target
}

// recentre asks that the products which bar a longer step stay near the target.
func (m *interior) recentre(d *direction, target float64) {
	step := min(d.step+0.3, 1)
	for k := range side {
		for e := range d.u {
			if v := m.product(d, step, k, e); v < target/10 {
				m.want[k][e] += target/10 - v
			} else if v > 10*target {
				m.want[k][e] -= min(v-10*target, 10*target)
			}
		}
	}
}

func (m *interior) advance(d *direction) {
	step := 0.99 * d.step
	floats.AddScaled(m.x, step, d.x)
	for k, sign := range side {
		floats.AddScaled(m.z[k], step, d.z[k])
		floats.AddScaled(m.s[k], sign*step, d.u)
	}
	for e, du := range d.u {
		m.u[e] = m.clip(m.u[e] + step*du)
	}
}
