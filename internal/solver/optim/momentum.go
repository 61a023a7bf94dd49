package optim

import "cmp"

// Momentum is Nesterov's: β = k / (k + Friction), k steps after a restart.
type Momentum struct {
	Friction float64 // 3 if zero, the least that converges as 1/k²
	age      float64
}

// Next counts a step, and returns its β.
func (m *Momentum) Next() float64 {
	beta := m.age / (m.age + cmp.Or(m.Friction, 3))
	m.age++
	return beta
}

// Restart drops the momentum.
func (m *Momentum) Restart() { m.age = 0 }

// Extrapolate ends a gradient step that led from ahead to next:
//
//	ahead ← next + β (next − u);   u ← next
func (m *Momentum) Extrapolate(ahead, u, next []float64) {
	beta := m.Next()
	ahead, u = ahead[:len(next)], u[:len(next)]
	for k, v := range next {
		ahead[k], u[k] = v+beta*(v-u[k]), v
	}
}

// RestartIfOpposed comes before Extrapolate. It restarts if the gradient step
// points against the whole move (O'Donoghue and Candès): ⟨next − ahead, next − u⟩ < 0.
func (m *Momentum) RestartIfOpposed(ahead, u, next []float64) {
	var along float64
	for k, v := range next {
		along += (v - ahead[k]) * (v - u[k])
	}
	if along < 0 {
		m.Restart()
	}
}
