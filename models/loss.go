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
