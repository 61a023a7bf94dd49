package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// relaxation is within the 1.5 to 1.8 that Boyd et al. advise.
	relaxation = 1.6
	// proximal ties x to its last value, so that free columns leave the system regular.
	proximal = 1e-6
)

// admm is the consensus form, in the metric ρD. Block k has a copy z_k = S_k x of
// its columns, with multiplier g_k:
//
//	x   ← (H + ρD Σ S_kᵀS_k)⁻¹ (Aᵀy + Σ S_kᵀ(ρD z_k − g_k))
//	z_k ← prox(S_k x + g_k/ρD)
//	g_k ← g_k + ρD (S_k x − z_k)
type admm struct {
	*problem
	blocks        []*block
	x             []float64
	rho           float64
	solve         func([]float64)
	steps, tuneAt int
}

func newADMM(q *problem, x, u []float64) method {
	m := &admm{problem: q, blocks: q.b.blocks(u), x: x, tuneAt: 10}
	for _, k := range m.blocks {
		k.gather(k.z, x)
	}
	m.setRho(0.3)
	return m
}

func (m *admm) setRho(rho float64) {
	shift := floats.ScaleTo(make([]float64, m.p), proximal*rho, m.d)
	for _, k := range m.blocks {
		for i, j := range k.columns {
			k.d[i] = rho * m.d[j]
			shift[j] += k.d[i]
		}
	}
	m.rho = rho
	m.solve, _ = m.inverse(m.Ctx, shift)
}

func (m *admm) step() {
	for j := range m.x {
		m.x[j] = m.c[j] + proximal*m.rho*m.d[j]*m.x[j]
	}
	for _, k := range m.blocks {
		for i, j := range k.columns {
			m.x[j] += k.d[i]*k.z[i] - k.g[i]
		}
	}
	m.solve(m.x)
	var primal, dual, size, multiplier float64 // squares, in the metric
	var was []float64
	for _, k := range m.blocks {
		was = append(was[:0], k.z...)
		for i, j := range k.columns {
			k.v[i] = relaxation*m.x[j] + (1-relaxation)*k.z[i] + k.g[i]/k.d[i]
		}
		k.step()
		for i, j := range k.columns {
			d, z := k.d[i], k.z[i]
			primal += d * (m.x[j] - z) * (m.x[j] - z)
			dual += d * (z - was[i]) * (z - was[i])
			size += d * max(z*z, m.x[j]*m.x[j])
			multiplier += k.g[i] / d * k.g[i]
		}
	}
	// Balance the relative residuals, ever more rarely: each change costs a factorisation.
	m.steps++
	if m.steps == m.tuneAt {
		m.tuneAt += m.tuneAt/2 + 10
		if ratio := math.Pow(primal/size*(multiplier/dual), 0.25); ratio > 3 || ratio < 1.0/3 {
			m.setRho(min(max(m.rho*min(max(ratio, 0.02), 50), 1e-9), 1e6))
		}
	}
}

func (m *admm) current() (x, u []float64) { return slices.Clone(m.x), m.dualOf(m.blocks) }

func (q *problem) dualOf(blocks []*block) []float64 {
	u := make([]float64, len(q.b.plus))
	for _, k := range blocks {
		k.store(u)
	}
	return u
}
