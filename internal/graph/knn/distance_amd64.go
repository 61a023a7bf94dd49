//go:build !purego

package knn

import "golang.org/x/sys/cpu"

// The vector loops take two columns at a time, and add them in order.

// groupRows is how many points distGroups measures at a time.
const groupRows = 8

//go:noescape
func distGroups(dst, q, points *float64, dim, groups int)

//go:noescape
func distBoxes(q, a, b *float64, dim int) (toA, toB float64)

func dist2All(dst, q, points []float64) {
	n, dim := len(dst), len(q)
	if !cpu.X86.HasAVX2 || n < groupRows || dim < 2 {
		dist2AllPlain(dst, q, points)
		return
	}
	_ = points[n*dim-1]
	distGroups(&dst[0], &q[0], &points[0], dim, n/groupRows)
	if last := n - groupRows; n%groupRows != 0 {
		distGroups(&dst[last], &q[0], &points[last*dim], dim, 1)
	}
}

func boxesDist2(q, a, b []float64) (toA, toB float64) {
	if !cpu.X86.HasAVX2 || len(q) < 2 {
		return boxDist2(q, a), boxDist2(q, b)
	}
	_, _ = a[2*len(q)-1], b[2*len(q)-1]
	return distBoxes(&q[0], &a[0], &b[0], len(q))
}
