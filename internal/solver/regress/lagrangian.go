package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

// A lagrangian is the state that the augmented Lagrangian methods share: a model
// for each node, a multiplier for each edge, and the penalty σ.
//
// A dead band gives each row a second node. The first holds z_i and the graph's
// edges, the second x_i and the loss, and one more edge holds x_i − z_i, whose
// multiplier ends as v_i.
type lagrangian struct {
	*run
	sys        *system
	sigma      float64
	x, step, u []float64
	// bx is Bx, moved by the steps' differences. Taken from x itself it would carry
	// x's rounding error, which a large σ blows up.
	bx, bstep []float64
	t         []float64 // u + σBx
	next      []float64 // the multipliers that t leads to
}

func newLagrangian(r *run) *lagrangian {
	l := &lagrangian{run: r, sys: newSystem(r), x: slices.Clone(r.start.z), u: slices.Clone(r.start.u)}
	if r.Beta > 0 {
		r.flow(r.v, l.u)
		l.x, l.u = append(l.x, r.start.x...), append(l.u, r.v...)
	}
	l.step, l.t, l.next = make([]float64, len(l.x)), make([]float64, len(l.u)), make([]float64, len(l.u))
	l.bx, l.bstep = make([]float64, len(l.u)), make([]float64, len(l.u))
	kernel.Differences(l.bx, l.x, l.sys.edges, l.d)
	floats.Sub(l.bx[len(l.bx)-len(r.pinned):], r.pinned)

	// σ starts where a difference of the models' own size saturates an edge.
	radius := floats.Sum(r.radius) / float64(max(1, len(r.radius)))
	size := floats.Norm(r.start.x, 2) / math.Sqrt(float64(r.n))
	l.sigma = r.meanCurvature()
	if radius < l.sigma*size {
		l.sigma = max(r.Gamma, radius/size)
	}
	return l
}

// graphPart is how many of the multipliers belong to the graph's edges.
func (l *lagrangian) graphPart() int { return len(l.radius) * l.d }

// advance sets t and next for the models at a length along the step:
//
//	t = u + σBx;   next_e = Π_e(t_e);   for the band, next = t − Π_σβ(t)
func (l *lagrangian) advance(length float64) {
	for k, u := range l.u {
		l.t[k] = u + l.sigma*(l.bx[k]+length*l.bstep[k])
	}
	copy(l.next, l.t)
	l.project(l.next)
	if band := l.next[l.graphPart():]; len(band) > 0 {
		kernel.Project(band, l.BetaNorm.Dual(), l.sigma*l.Beta)
		floats.SubTo(band, l.t[l.graphPart():], band)
	}
}

// solveStep solves for a step from the descent g.
func (l *lagrangian) solveStep(g []float64, accuracy float64) error {
	err := l.sys.solve(l.step, g, accuracy)
	kernel.Differences(l.bstep, l.step, l.sys.edges, l.d)
	return err
}

func (l *lagrangian) move(length float64) {
	floats.AddScaled(l.x, length, l.step)
	floats.AddScaled(l.bx, length, l.bstep)
}

// descent sets g = −∇f(x) − Bᵀu.
func (l *lagrangian) descent(g, u []float64) {
	clear(g)
	copy(g, l.held)
	kernel.AddFlows(g, u, l.sys.edges, l.d)
	for i := range l.n {
		a, y := l.row(i)
		x, gi := at(l.x, l.sys.lossAt+i, l.d), at(g, l.sys.lossAt+i, l.d)
		residual := dot(a, x) - y
		for k := range gi {
			gi[k] += residual*a[k] + l.Gamma*x[k]
		}
	}
	floats.Scale(-1, g)
}

func (l *lagrangian) offerNext() {
	l.offer(l.next[:l.graphPart()], l.x[:l.n*l.d], l.x[l.sys.lossAt*l.d:])
}
