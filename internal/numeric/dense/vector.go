package dense

import "gonum.org/v1/gonum/floats"

// A shorter loop is not worth a call to vector code.
const shortLoop = 12

// Axpy adds a times the start of x to y.
func Axpy(y []float64, a float64, x []float64) {
	x = x[:len(y)]
	if len(y) > shortLoop {
		floats.AddScaled(y, a, x)
		return
	}
	for i, v := range x {
		y[i] += a * v
	}
}

// Dot multiplies y by the start of x.
func Dot(y, x []float64) (sum float64) {
	x = x[:len(y)]
	if len(y) > shortLoop {
		return floats.Dot(y, x)
	}
	for i, v := range x {
		sum += y[i] * v
	}
	return sum
}
