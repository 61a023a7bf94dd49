package optim

import "gonum.org/v1/gonum/floats"

// A System is a positive definite matrix A, with a preconditioner P ≈ A.
type System interface {
	Apply(dst, x []float64)        // dst = Ax
	Precondition(dst, r []float64) // dst = P⁻¹r
}

// CG solves Ax = b by preconditioned conjugate gradients. It measures the residual
// r by its energy, rᵀP⁻¹r.
type CG struct {
	x, r, z, direction, image []float64

	energy float64 // before the last step; 0 if the next is to start afresh
	gained float64
}

// NewCG returns the workspace for systems of n unknowns.
func NewCG(n int) *CG {
	return &CG{r: make([]float64, n), z: make([]float64, n), direction: make([]float64, n), image: make([]float64, n)}
}

// Solve sets x, in at most maxSteps, so that the residual is a share of b.
func (c *CG) Solve(a System, x, b []float64, share float64, maxSteps int) {
	c.Start(x, b)
	var enough float64
	for step := 0; step < maxSteps && c.Step(a, enough); step++ {
		if step == 0 {
			enough = share * share * c.energy
		}
	}
}

// Start sets x = 0, for Step to improve.
func (c *CG) Start(x, b []float64) {
	clear(x)
	copy(c.r, b)
	c.x, c.energy, c.gained = x, 0, 0
}

// Restart must follow a change of the preconditioner.
func (c *CG) Restart() { c.energy = 0 }

// Gained returns xᵀAx, which rises to that of the solution.
func (c *CG) Gained() float64 { return c.gained }

// Step improves x. It reports false instead if the residual's energy is down to
// enough, or if rounding has left the direction no curvature.
func (c *CG) Step(a System, enough float64) bool {
	a.Precondition(c.z, c.r)
	energy := floats.Dot(c.r, c.z)
	if !(energy > enough) {
		return false
	}
	if c.energy == 0 {
		copy(c.direction, c.z)
	} else {
		floats.AddScaledTo(c.direction, c.z, energy/c.energy, c.direction)
	}
	a.Apply(c.image, c.direction)
	curvature := floats.Dot(c.direction, c.image)
	if !(curvature > 0) {
		return false
	}
	length := energy / curvature
	floats.AddScaled(c.x, length, c.direction)
	floats.AddScaled(c.r, -length, c.image)
	c.energy = energy
	c.gained += length * energy
	return true
}
