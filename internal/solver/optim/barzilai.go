package optim

import "slices"

const (
	// memory is twice that of Birgin, Martínez and Raydan ("Nonmonotone spectral
	// projected gradient methods on convex sets"): these duals are so ill-conditioned
	// that each move cut back costs many more. sufficient is theirs.
	memory     = 20
	sufficient = 1e-4
	// A move with next to no curvature asks for a step that rounding would ruin. So a
	// step is at most maxGrowth times the last, and maxStep times the safe one.
	maxGrowth = 1e3
	maxStep   = 1e12
)

// BarzilaiBorwein chooses the steps of projected gradient ascent on a concave
// quadratic with gradient g and Hessian −H. The caller forms the move, in any metric:
//
//	s = Π(u + Step · g) − u;   slope = ⟨g, s⟩,   square = ‖s‖²,   curvature = sᵀHs
//
// Such steps need not ascend, and can cycle. So each must beat the worst of the
// last few values.
type BarzilaiBorwein struct {
	Step float64

	safe float64
	lead [memory]float64 // of the present value over each of the last few
	next int
}

// NewBarzilaiBorwein starts from a step that is sure to ascend.
func NewBarzilaiBorwein(safe float64) BarzilaiBorwein { return BarzilaiBorwein{Step: safe, safe: safe} }

// Accepts reports whether the whole of a move may be taken.
func (b *BarzilaiBorwein) Accepts(slope, curvature float64) bool {
	return slope-curvature/2+slices.Max(b.lead[:]) >= sufficient*slope
}

// Take returns the share t of a move to take: all of it if it is accepted, and else
// the best on its line. It gains t · slope − ½ t² curvature, and then
//
//	Step ← square / curvature
func (b *BarzilaiBorwein) Take(slope, square, curvature float64) (share float64) {
	if !(curvature > 0) {
		b.Step = b.safe
		return 1
	}
	slope = max(slope, square/b.Step) // true of a projection, but for rounding
	share = 1
	if !b.Accepts(slope, curvature) {
		share = min(1, slope/curvature)
	}
	for k := range b.lead {
		b.lead[k] += share * (slope - share*curvature/2)
	}
	b.lead[b.next], b.next = 0, (b.next+1)%memory
	b.Step = min(square/curvature, maxGrowth*b.Step, maxStep*b.safe)
	return share
}

// Forget drops the past values, for when the function or the point has changed.
func (b *BarzilaiBorwein) Forget() { clear(b.lead[:]) }
