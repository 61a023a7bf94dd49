package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
	"github.com/fusestream/fusestream/internal/solver/optim"
)

// A dual is the smooth problem in U that the first-order methods work on:
//
//	minimise  F(U) = f*(−V) + ⟨M, V⟩ + ½ρ‖V − T‖²    over the edges' balls
//	−∇F = BZ,    Z = X − M − ρ(V − T),    X = ∇f*(−V)
//
// Without a band, M = 0 and ρ = 0.
type dual struct {
	*run
	rho           float64
	u, m, t, x, z []float64
	steps         []float64 // by edge: a step that is always safe
}

func newDual(r *run) *dual {
	size := r.n * r.d
	q := &dual{run: r, u: slices.Clone(r.start.u), m: make([]float64, size), t: make([]float64, size), x: make([]float64, size), z: make([]float64, size)}
	if r.Beta > 0 {
		// The geometric mean of the curvatures of f*.
		q.rho = 1 / math.Sqrt(r.Gamma*r.meanCurvature())
		floats.SubTo(q.m, r.start.x, r.start.z)
		r.flow(q.t, q.u)
	}
	degree := make([]float64, r.n)
	for _, i := range r.edges {
		degree[i]++
	}
	for e := range r.edges.count() {
		i, j := r.edges.ends(e)
		q.steps = append(q.steps, 1/((degree[i]+degree[j])*(1/r.Gamma+q.rho)))
	}
	return q
}

// models sets V, X and Z for u.
func (q *dual) models(u []float64) {
	q.flow(q.v, u)
	for i := range q.n {
		q.minimiser(at(q.x, i, q.d), at(q.v, i, q.d), i)
	}
	for k, x := range q.x {
		q.z[k] = x - q.m[k] - q.rho*(q.v[k]-q.t[k])
	}
}

// ascent sets g = −∇F(u).
func (q *dual) ascent(g, u []float64) {
	q.models(u)
	kernel.Differences(g, q.z, q.edges, q.d)
}

// projectedStep sets out = Π(u + length · steps · g).
func (q *dual) projectedStep(out, u, g []float64, length float64) {
	for e, step := range q.steps {
		floats.AddScaledTo(at(out, e, q.d), at(u, e, q.d), length*step, at(g, e, q.d))
	}
	q.project(out)
}

// rounds is the regularised dual ADMM (Zhao et al., Algorithm 2), around a method
// that takes a given number of steps on F:
//
//	U ← a warm, inexact minimiser of F
//	M′ = projection of M + ρV on the s*-ball;   T = V + (M − M′) / ρ;   M ← M′
func (q *dual) rounds(improve func(steps int)) {
	const stepsPerRound = 40 // so that the certificate is a small part of a round
	for q.status == "" {
		steps := min(stepsPerRound, q.Left())
		improve(steps)
		q.Iterations += steps
		q.models(q.u)
		if q.Beta > 0 {
			copy(q.t, q.m)
			floats.AddScaled(q.m, q.rho, q.v)
			kernel.Project(q.m, q.BetaNorm.Dual(), q.Beta)
			for k, was := range q.t {
				q.t[k] = q.v[k] + (was-q.m[k])/q.rho
			}
		}
		q.offer(q.u, q.z, q.x)
	}
}

// dualADMM minimises F by projected gradients with Nesterov's momentum, which
// restarts whenever it opposes the gradient.
func dualADMM(r *run) error {
	q := newDual(r)
	ahead, next, g := slices.Clone(q.u), slices.Clone(q.u), slices.Clone(q.u)
	var momentum optim.Momentum
	q.rounds(func(steps int) {
		for step := 0; step < steps && q.Ctx.Err() == nil; step++ {
			q.ascent(g, ahead)
			q.projectedStep(next, ahead, g, 1)
			momentum.RestartIfOpposed(ahead, q.u, next)
			momentum.Extrapolate(ahead, q.u, next)
		}
	})
	return nil
}
