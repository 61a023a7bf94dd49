package regress

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/optim"
)

// gdga is the generalised dual gradient ascent of Ho, Lin and Jordan, for a loss
// whose inner minimiser has a closed form, with Barzilai and Borwein's step:
//
//	X = argmin f(X) + ⟨BᵀU, X⟩;   U ← Π(U + η BX);   η = ‖ΔU‖² / ⟨ΔU, Δ∇F⟩
func gdga(r *run) error {
	q := newDual(r)
	g, next, nextG := slices.Clone(q.u), slices.Clone(q.u), slices.Clone(q.u)
	bb := optim.NewBarzilaiBorwein(1)
	q.rounds(func(steps int) {
		bb.Forget() // a band changes F between rounds
		q.ascent(g, q.u)
		for step := 0; step < steps && q.Ctx.Err() == nil; step++ {
			q.projectedStep(next, q.u, g, bb.Step)
			q.ascent(nextG, next)
			var slope, curvature, square float64
			for k, u := range next {
				du := u - q.u[k]
				slope += g[k] * du
				square += du * du / q.steps[k/q.d]
				curvature += (g[k] - nextG[k]) * du
			}
			share := bb.Take(slope, square, curvature)
			for k, u := range next {
				q.u[k], g[k] = u+(1-share)*(q.u[k]-u), nextG[k]+(1-share)*(g[k]-nextG[k])
			}
		}
		// A step that was cut back leaves fused and unfused edges alike inside their balls.
		q.projectedStep(q.u, q.u, g, 1)
	})
	return nil
}
