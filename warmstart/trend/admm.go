package trend

import "cmp"

// admm is the method of Ramdas and Tibshirani (2016). It splits off α = Sx, one
// order below D, so that the α step is an exact fit of order 0:
//
//	x ← (I + ρSᵀS)⁻¹ (y + ρSᵀ(α + w))
//	α ← argmin ½ ‖α − (Sx − w)‖² + (λ/ρ) ‖D⁽¹⁾α‖₁
//	w ← w + α − Sx
//
// The paper takes ρ = λ. Here λ is taken relative to the data's roughness, so
// that their units do not matter.
func (s *spline) admm(b *budget) certificate {
	y, op := s.centred(), s.divided()
	var roughness float64
	for i, v := range y[1:] {
		roughness += max(v-y[i], y[i]-v) / float64(len(y))
	}
	rho := s.lambda * s.factor / cmp.Or(roughness, 1)
	factor := op.factor(rho)

	x, u := s.warmStart()
	n := len(op.rows)
	alpha, w, v := make([]float64, n), make([]float64, n), make([]float64, n)
	op.apply(alpha, x)
	for i, dual := range u { // ρw = −D⁽¹⁾ᵀu
		w[i] += dual / rho
		w[i+1] -= dual / rho
	}
	step := func() {
		for i := range v {
			v[i] = alpha[i] + w[i]
		}
		copy(x, y)
		op.addTransposed(x, rho, v)
		factor.solve(x)
		op.apply(v, x)
		for i := range v {
			v[i] -= w[i]
		}
		denoise(alpha, v, s.lambda/rho)
		for i := range w {
			w[i] = alpha[i] - v[i]
		}
	}
	return s.iterate(b, step, func(row int) float64 { return float64(cmp.Compare(alpha[row+1], alpha[row])) })
}
