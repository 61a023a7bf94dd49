package sparse

const (
	tileRows    = 8
	tileColumns = 4
)

// A tile is the part of a product that fits in registers, by columns.
type tile [tileColumns][tileRows]float64

// plainProduct sets t[c][r] = Σ_{k<depth} a[r + k·stride] b[c + k·stride].
func (t *tile) plainProduct(a, b []float64, stride, depth, rows, columns int) {
	*t = tile{}
	for k := range depth {
		from := a[k*stride:][:rows]
		for c, factor := range b[k*stride:][:columns] {
			to := t[c][:len(from)]
			for r, v := range from {
				to[r] += factor * v
			}
		}
	}
}

// subtract takes column c from the given places of dst, which ascend.
func (t *tile) subtract(dst []float64, c int, places []int32) {
	v := &t[c]
	if len(places) == tileRows && places[tileRows-1]-places[0] == tileRows-1 {
		d := (*[tileRows]float64)(dst[places[0]:])
		d[0], d[1], d[2], d[3] = d[0]-v[0], d[1]-v[1], d[2]-v[2], d[3]-v[3]
		d[4], d[5], d[6], d[7] = d[4]-v[4], d[5]-v[5], d[6]-v[6], d[7]-v[7]
		return
	}
	for r, at := range places {
		dst[at] -= v[r]
	}
}
