package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// descentShare is the β of the descent test.
const descentShare = 0.5

// slin is selective linearisation (Du, section 4.2) of F = f + Σ h_k. Each step
// treats one block exactly and the others by affine minorants, with D = diag(H).
// A norm's minorant is ⟨g_k, ·⟩, and the loss's is its tangent at touch.
type slin struct {
	*problem
	blocks []*block
	exact  *block // nil for the loss
	solve  func([]float64)

	x, gradX     []float64 // the proximal centre
	penaltyX     float64
	touch, slope []float64
	z, gradZ     []float64
}

func newSLIN(q *problem, x, u []float64) method {
	m := &slin{problem: q, blocks: q.b.blocks(u), x: x, penaltyX: q.b.slack(q.b.apply(x), u, 0)}
	for _, v := range []*[]float64{&m.gradX, &m.touch, &m.slope, &m.z, &m.gradZ} {
		*v = make([]float64, q.p)
	}
	for _, k := range m.blocks {
		k.gather(k.d, q.d)
	}
	m.solve, _ = q.inverse(q.Ctx, q.d)
	q.gradient(m.gradX, x)
	return m
}

func (m *slin) step() {
	m.subproblem()

	// F(x) − F(z), and each block's error f_i(z) − f̃_i(z). Differences of the
	// quadratic come from its gradients, which do not cancel.
	var fall, lossError, penalty float64
	for j, z := range m.z {
		fall += (m.x[j] - z) * (m.gradX[j] + m.gradZ[j]) / 2
		lossError += (z - m.touch[j]) * (m.gradZ[j] - m.slope[j]) / 2
	}
	errors, worst := lossError, lossError
	if m.exact == nil {
		worst = math.Inf(-1)
	}
	var next *block
	for _, k := range m.blocks {
		value := k.weight * k.value(k.gather(k.v, m.z))
		penalty += value
		if k == m.exact {
			continue
		}
		miss := value - floats.Dot(k.g, k.v)
		errors += miss
		if miss > worst {
			worst, next = miss, k
		}
	}
	fall += m.penaltyX - penalty

	// Step 3, the descent test: F(z) ≤ F(x) − β (F(x) − F̃(z)).
	if fall >= descentShare*(fall+errors) {
		copy(m.x, m.z)
		copy(m.gradX, m.gradZ)
		m.penaltyX = penalty
	}
	// Step 4, the selection: the block whose minorant is worst at z.
	m.exact = next
}

// subproblem is step 1, which also renews the exact block's minorant:
//
//	z = argmin f_j(z) + Σ_{i≠j} ⟨g_i, z⟩ + ½‖z − x‖²_D
func (m *slin) subproblem() {
	s := m.z
	copy(s, m.slope)
	if m.exact == nil {
		copy(s, m.gradX)
	}
	for _, k := range m.blocks {
		if k != m.exact {
			for i, j := range k.columns {
				s[j] += k.g[i]
			}
		}
	}
	if m.exact == nil {
		m.solve(s)
	} else {
		floats.Div(s, m.d)
	}
	floats.SubTo(m.z, m.x, s)
	if k := m.exact; k != nil {
		k.gather(k.v, m.z)
		k.step()
		for i, j := range k.columns {
			m.z[j] = k.z[i]
		}
	}
	m.gradient(m.gradZ, m.z)
	if m.exact == nil {
		copy(m.touch, m.z)
		copy(m.slope, m.gradZ)
	}
}

func (m *slin) current() (x, u []float64) { return slices.Clone(m.x), m.dualOf(m.blocks) }
