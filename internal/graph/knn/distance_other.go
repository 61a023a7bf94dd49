//go:build !amd64 || purego

package knn

func dist2All(dst, q, points []float64) { dist2AllPlain(dst, q, points) }

func boxesDist2(q, a, b []float64) (toA, toB float64) { return boxDist2(q, a), boxDist2(q, b) }
