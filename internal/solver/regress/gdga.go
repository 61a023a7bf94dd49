package regress

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// gdga is the generalised dual gradient ascent of Ho, Lin and Jordan, for a loss
// whose inner minimiser has a closed form, with Barzilai and Borwein's step:
//
//	X = argmin f(X) + ⟨BᵀU, X⟩;   U ← Π(U + η BX);   η = ‖ΔU‖² / ⟨ΔU, Δ∇F⟩
//
// Such steps need not descend. One that would take F above its recent values is
// cut back to the minimum along it, which is exact because F is quadratic.
func gdga(r *run) error {
	q := newDual(r)
	g, next, nextG := slices.Clone(q.u), slices.Clone(q.u), slices.Clone(q.u)
	length := 1.0
	return q.rounds(func(steps int) {
		var above [10]float64 // how far the recent values of F lie above the present one
		q.ascent(g, q.u)
		for step := range steps {
			q.climb(next, q.u, g, length)
			q.ascent(nextG, next)
			var slope, curvature, square float64
			for k, u := range next {
				du := u - q.u[k]
				slope, curvature, square = slope+g[k]*du, curvature+(g[k]-nextG[k])*du, square+du*du/q.steps[k/q.d]
			}
			share := 1.0
			if curvature > 0 && curvature/2-slope > slices.Max(above[:])-1e-4*slope {
				share = max(0, slope/curvature)
			}
			for k, u := range next {
				q.u[k], g[k] = u+(1-share)*(q.u[k]-u), nextG[k]+(1-share)*(g[k]-nextG[k])
			}
			floats.AddConst(share*(slope-share*curvature/2), above[:])
			above[step%len(above)] = 0
			if curvature > 0 {
				length = min(square/curvature, 1e12)
			}
		}
		// A step that was cut back leaves fused and unfused edges alike inside their balls.
		q.climb(q.u, q.u, g, 1)
	})
}
