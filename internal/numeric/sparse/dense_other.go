//go:build !amd64 || purego

package sparse

func (t *tile) product(a, b []float64, stride, depth, rows, columns int) {
	t.plainProduct(a, b, stride, depth, rows, columns)
}
