package kernel

// Differences sets y = Bx, where B is the incidence matrix of the edges whose nodes
// i, j stand in pairs in ends: y_e = x_i − x_j, for vectors of the given width.
func Differences(y, x []float64, ends []int32, width int) {
	for e := range len(ends) / 2 {
		ye := y[e*width:][:width]
		xi, xj := x[int(ends[2*e])*width:][:width], x[int(ends[2*e+1])*width:][:width]
		for k := range ye {
			ye[k] = xi[k] - xj[k]
		}
	}
}

// AddFlows adds Bᵀu to v, for the B of Differences.
func AddFlows(v, u []float64, ends []int32, width int) {
	for e := range len(ends) / 2 {
		vi, vj := v[int(ends[2*e])*width:][:width], v[int(ends[2*e+1])*width:][:width]
		for k, flow := range u[e*width:][:width] {
			vi[k] += flow
			vj[k] -= flow
		}
	}
}
