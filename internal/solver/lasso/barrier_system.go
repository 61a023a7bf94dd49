package lasso

import "gonum.org/v1/gonum/floats"

// freeRidge, times a column's curvature, makes the penalty's Hessian regular along its null
// space. It is too small to bend a step, and leaves a solve ten of its 32 digits.
const freeRidge = 1e-22

// A penaltyHessian is a tridiagonal matrix, less a term of rank one for each group:
//
//	diag(own) + Σ link_j (e_{j+1} − e_j)(e_{j+1} − e_j)ᵀ − Σ v_g v_gᵀ
type penaltyHessian struct {
	own, link []float64
	groups    [][]float64 // the v_g
}

// newtonStep returns −(H + W)⁻¹grad. The sizes of the columns are squared in H, and W
// spreads as far again, so the system is solved to 32 digits.
func (q *problem) newtonStep(w penaltyHessian, grad []float64) []float64 {
	floats.AddConst(q.gamma, w.own)
	for _, r := range q.free {
		j := r.from + floats.MaxIdx(r.of(q.d))
		w.own[j] += freeRidge * q.d[j]
	}
	v := twofolds(grad)
	if q.gram != nil {
		q.solveTall(w, v)
	} else {
		q.solveWide(w, v)
	}
	step := make([]float64, q.p)
	for j := range step {
		step[j] = -v[j].hi
	}
	return step
}

func twofolds(values []float64) []twofold {
	v := make([]twofold, len(values))
	for j, value := range values {
		v[j].hi = value
	}
	return v
}

func (q *problem) interrupted() bool { return q.Reached() != "" }

func (q *problem) solveTall(w penaltyHessian, v []twofold) {
	m := newTwofoldTriangle(q.p)
	for i, row := range m {
		for j := range row {
			row[j] = twofold{q.gram[i*(q.p+1)+j], q.gramLow[i*(q.p+1)+j]}
		}
		row[i] = row[i].plus(twofold{hi: w.own[i]})
		for _, g := range w.groups {
			for j := 0; j <= i && g[i] != 0; j++ {
				row[j] = row[j].plus(product(-g[i], g[j]))
			}
		}
	}
	for j, link := range w.link {
		m[j][j], m[j+1][j+1] = m[j][j].plus(twofold{hi: link}), m[j+1][j+1].plus(twofold{hi: link})
		m[j+1][j] = m[j+1][j].plus(twofold{hi: -link})
	}
	m.solve(v, q.interrupted)
}

// solveWide uses Woodbury's identity, with T the tridiagonal part, the samples and then the
// v_g as the rows of V, and S = diag(1, …, 1, −1, …, −1):
//
//	(T + VᵀSV)⁻¹ = T⁻¹ − T⁻¹Vᵀ(S + VT⁻¹Vᵀ)⁻¹VT⁻¹
func (q *problem) solveWide(w penaltyHessian, v []twofold) {
	var rows [][]twofold
	for _, s := range q.samples {
		rows = append(rows, twofolds(s[:q.p]))
	}
	for _, g := range w.groups {
		rows = append(rows, twofolds(g))
	}
	solve := w.tridiagonalSolver()
	m, t, solved := newTwofoldTriangle(len(rows)), make([]twofold, len(rows)), make([]twofold, q.p)
	for i, row := range rows {
		if q.interrupted() {
			return
		}
		copy(solved, row)
		solve(solved)
		t[i] = dotTwofold(solved, v)
		for j := range m[i] {
			m[i][j] = dotTwofold(solved, rows[j])
		}
		sign := 1.0
		if i >= len(q.samples) {
			sign = -1
		}
		m[i][i] = m[i][i].plus(twofold{hi: sign})
	}
	m.solve(t, q.interrupted)
	for i, row := range rows {
		for j, a := range row {
			v[j] = v[j].plus(t[i].times(-a.hi))
		}
	}
	solve(v)
}

// tridiagonalSolver returns the map v ← T⁻¹v. Its elimination never subtracts from a pivot.
func (w penaltyHessian) tridiagonalSolver() func(v []twofold) {
	last := len(w.link)
	inverse, share := make([]twofold, last+1), make([]twofold, last)
	own := twofold{hi: w.own[0]}
	for j, link := range w.link {
		inverse[j] = own.plus(twofold{hi: link}).reciprocal()
		share[j] = inverse[j].times(link)
		own = twofold{hi: w.own[j+1]}.plus(own.timesTwofold(share[j]))
	}
	inverse[last] = own.reciprocal()
	return func(v []twofold) {
		for j := range last {
			v[j+1] = v[j+1].plus(v[j].timesTwofold(share[j]))
		}
		v[last] = twofold{}.plus(v[last].timesTwofold(inverse[last]))
		for j := last - 1; j >= 0; j-- {
			v[j] = v[j].timesTwofold(inverse[j]).plus(v[j+1].timesTwofold(share[j]))
		}
	}
}
