package optim

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// A diagonal H stands for the function ⟨1, u⟩ − ½ uᵀHu, whose top is at H⁻¹1.
type diagonal []float64

// illConditioned takes plain gradient ascent 20,000 steps.
var illConditioned = diagonal{1, 0.3, 0.1, 0.02, 0.005, 0.001}

func (h diagonal) Apply(dst, x []float64)      { floats.MulTo(dst, h, x) }
func (diagonal) Precondition(dst, r []float64) { copy(dst, r) }

func (h diagonal) zero() []float64 { return make([]float64, len(h)) }

func (h diagonal) gradient(u []float64) []float64 {
	g := h.zero()
	for k := range g {
		g[k] = 1 - h[k]*u[k]
	}
	return g
}

func (h diagonal) mustBeAtTop(t *testing.T, u []float64) {
	t.Helper()
	if size := floats.Norm(h.gradient(u), 2); !(size < 1e-8) {
		t.Errorf("the gradient is still %g", size)
	}
}

func TestBarzilaiBorweinBeatsItsRecentValues(t *testing.T) {
	h, bb := illConditioned, NewBarzilaiBorwein(1)
	u, image, values, cuts := h.zero(), h.zero(), []float64{0}, 0
	for range 1500 {
		g := h.gradient(u)
		s := floats.ScaleTo(h.zero(), bb.Step, g)
		h.Apply(image, s)
		share := bb.Take(floats.Dot(g, s), floats.Dot(s, s), floats.Dot(s, image))
		if share < 1 {
			cuts++
		}
		floats.AddScaled(u, share, s)
		h.Apply(image, u)
		value := floats.Sum(u) - floats.Dot(u, image)/2
		if worst := slices.Min(values[max(0, len(values)-memory):]); value < worst-1e-9 {
			t.Fatalf("the value fell to %g, below %g", value, worst)
		}
		values = append(values, value)
	}
	if cuts == 0 {
		t.Error("no move was cut back")
	}
	h.mustBeAtTop(t, u)
}

func TestMomentumWithRestartsConvergesLinearly(t *testing.T) {
	h := illConditioned
	var m Momentum
	u, ahead := h.zero(), h.zero()
	for range 1500 {
		next := floats.AddTo(h.zero(), ahead, h.gradient(ahead))
		m.RestartIfOpposed(ahead, u, next)
		m.Extrapolate(ahead, u, next)
	}
	h.mustBeAtTop(t, u)
}

func TestCGTakesAboutAStepForEachEigenvalue(t *testing.T) {
	h := illConditioned
	x, cg := h.zero(), NewCG(len(h))
	cg.Solve(h, x, h.gradient(x), 1e-12, len(h)+2)
	h.mustBeAtTop(t, x)
	if got, want := cg.Gained(), floats.Sum(x); math.Abs(got-want) > 1e-6 {
		t.Errorf("xᵀAx is %g, want %g", got, want)
	}
}
