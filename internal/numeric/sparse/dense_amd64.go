//go:build !purego

package sparse

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func tileProduct(t *tile, a, b *float64, stride, depth int)

// product is plainProduct, but may fill the whole tile.
func (t *tile) product(a, b []float64, stride, depth, rows, columns int) {
	if !hasAVX2 {
		t.plainProduct(a, b, stride, depth, rows, columns)
		return
	}
	last := (depth - 1) * stride
	_, _ = a[last+tileRows-1], b[last+tileColumns-1]
	tileProduct(t, &a[0], &b[0], stride, depth)
}
