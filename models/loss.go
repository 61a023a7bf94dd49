package models

// A Loss is one row's term f(x; a) of the objective, where a is the row's data
// and x its part of the model.
type Loss interface {
	// Value returns f(x; a).
	Value(x, a []float64) float64
	// Conjugate returns f*(−v; a).
	Conjugate(v, a []float64) float64
	// Gap returns the row's share of the duality gap, f(z) + f*(−v) + ⟨z, v⟩,
	// in a form that does not cancel.
	Gap(z, v, a []float64) float64
	// Convexity returns μ, the modulus of strong convexity.
	Convexity() float64
}

// SquaredLoss is ½‖x − a‖², the loss of clustering.
type SquaredLoss struct{}

var _ Loss = SquaredLoss{}

// Value returns ½‖x − a‖².
func (SquaredLoss) Value(x, a []float64) float64 {
	var s float64
	for k, ak := range a {
		s += (x[k] - ak) * (x[k] - ak)
	}
	return s / 2
}

// Conjugate returns −⟨a, v⟩ + ½‖v‖².
func (SquaredLoss) Conjugate(v, a []float64) float64 {
	var s float64
	for k, ak := range a {
		s += v[k] * (v[k]/2 - ak)
	}
	return s
}

// Gap returns ½‖z − a + v‖².
func (SquaredLoss) Gap(z, v, a []float64) float64 {
	var s float64
	for k, ak := range a {
		r := z[k] - ak + v[k]
		s += r * r
	}
	return s / 2
}

// Convexity returns 1.
func (SquaredLoss) Convexity() float64 { return 1 }

// RidgeLoss is ½(a·x − y)² + ½γ‖x‖², the loss of regress, with γ > 0. A row's
// data are its features a and then its target y. The Hessian is H = aaᵀ + γI.
type RidgeLoss struct{ Gamma float64 }

var _ Loss = RidgeLoss{}

// Value returns ½(a·x − y)² + ½γ‖x‖².
func (l RidgeLoss) Value(x, a []float64) float64 {
	r := dot(x, a) - a[len(x)]
	return (r*r + l.Gamma*dot(x, x)) / 2
}

// Conjugate returns ½cᵀH⁻¹c − ½y² with c = ya − v. Those two terms nearly cancel
// when γ is small, so it is summed as
//
//	½vᵀH⁻¹v − y (a·v + ½γy) / (‖a‖² + γ)
func (l RidgeLoss) Conjugate(v, a []float64) float64 {
	a, y := a[:len(v)], a[len(v)]
	return l.energy(a, 0, func(k int) float64 { return v[k] }) - y*((dot(a, v)+l.Gamma*y/2)/(dot(a, a)+l.Gamma))
}

// Gap returns ½rᵀH⁻¹r with r = ∇f(z) + v.
func (l RidgeLoss) Gap(z, v, a []float64) float64 {
	return l.energy(a[:len(z)], dot(z, a)-a[len(z)], func(k int) float64 { return l.Gamma*z[k] + v[k] })
}

// Convexity returns γ.
func (l RidgeLoss) Convexity() float64 { return l.Gamma }

// energy returns ½rᵀH⁻¹r for r = along·a + rest. H has the eigenvalue ‖a‖² + γ
// along a and γ across it, and each part is summed by itself.
func (l RidgeLoss) energy(a []float64, along float64, rest func(k int) float64) float64 {
	var square, share, across float64
	for k, ak := range a {
		square += ak * ak
		share += ak * rest(k)
	}
	if square > 0 {
		share /= square
	}
	for k, ak := range a {
		r := rest(k) - share*ak
		across += r * r
	}
	along += share
	return (along*along*(square/(square+l.Gamma)) + across/l.Gamma) / 2
}

// dot sums over the length of x.
func dot(x, y []float64) (s float64) {
	for k, xk := range x {
		s += xk * y[k]
	}
	return s
}
