package knn

import "math"

// Every function here sums its squares in column order and rounds each product
// (the conversions forbid fused multiply-add). So all agree to the bit, on any
// processor, and a box is never farther than a point inside it.

// Dist2 returns the squared Euclidean distance between two points.
func Dist2(a, b []float64) float64 {
	b = b[:len(a)]
	sum := 0.0
	for c, v := range a {
		t := v - b[c]
		sum += float64(t * t)
	}
	return sum
}

// boxDist2 returns the squared distance from q to the nearest point of a box.
func boxDist2(q, box []float64) float64 {
	lo, hi := box[:len(q)], box[len(q):][:len(q)]
	sum := 0.0
	for c, v := range q {
		// t + |t| is 2 max(t, 0), without a branch.
		below, above := lo[c]-v, v-hi[c]
		t := 0.5 * ((below + math.Abs(below)) + (above + math.Abs(above)))
		sum += float64(t * t)
	}
	return sum
}

// maxLeaf bounds the rows of a leaf that is being searched.
const maxLeaf = 128

// dist2AllPlain fills dst with the squared distances from q to consecutive points.
func dist2AllPlain(dst, q, points []float64) {
	dim := len(q)
	if dim == 2 {
		x, y := q[0], q[1]
		for i := range dst {
			s, t := x-points[2*i], y-points[2*i+1]
			dst[i] = float64(s*s) + float64(t*t)
		}
		return
	}
	i := 0
	// Four sums at a time hide the latency of each one's additions.
	for ; i+4 <= len(dst); i += 4 {
		p := points[i*dim:]
		p0, p1, p2, p3 := p[:dim], p[dim:][:dim], p[2*dim:][:dim], p[3*dim:][:dim]
		var s0, s1, s2, s3 float64
		for c, v := range q {
			t0, t1, t2, t3 := p0[c]-v, p1[c]-v, p2[c]-v, p3[c]-v
			s0 += float64(t0 * t0)
			s1 += float64(t1 * t1)
			s2 += float64(t2 * t2)
			s3 += float64(t3 * t3)
		}
		dst[i], dst[i+1], dst[i+2], dst[i+3] = s0, s1, s2, s3
	}
	for ; i < len(dst); i++ {
		dst[i] = Dist2(q, points[i*dim:])
	}
}
