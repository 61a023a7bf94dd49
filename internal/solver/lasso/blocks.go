package lasso

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/kernel"
)

// A block is a part h of the penalty whose proximal step is exact: the 1-norm, all
// the differences, or one group. Its vectors list only its own columns.
type block struct {
	term    // its rows of B, and their weight
	columns []int
	chain   bool
	value   func(z []float64) float64
	// prox sets z = argmin h(z) + ½‖z − v‖²_d.
	prox       func(z, v, d []float64, weight float64)
	g, z, v, d []float64 // g is a subgradient of h at z
}

// blocks returns the penalty's blocks, with the subgradients that u stands for.
func (b *operator) blocks(u []float64) (all []*block) {
	add := func(k block) {
		if n := len(k.columns); k.weight > 0 && k.to > k.from {
			k.g, k.z, k.v, k.d = make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
			for i, ui := range k.of(u) {
				if k.chain {
					k.g[i] -= ui
					i++
				}
				k.g[i] += ui
			}
			all = append(all, &k)
		}
	}
	every := b.plus[:b.p]
	add(block{term: term{run{0, b.p}, b.L1}, columns: every, prox: shrinkEach, value: func(z []float64) float64 { return floats.Norm(z, 1) }})
	add(block{term: term{run{b.p, 2*b.p - 1}, b.Lambda}, columns: every, chain: true, prox: fuseChain, value: variation})
	for _, t := range b.groups() {
		add(block{term: t, columns: b.plus[t.from:t.to], prox: shrinkGroup, value: norm})
	}
	return all
}

// step takes the proximal step from k.v in the metric k.d, and keeps the
// subgradient that proves it: g = d (v − z).
func (k *block) step() {
	k.prox(k.z, k.v, k.d, k.weight)
	floats.Mul(floats.SubTo(k.g, k.v, k.z), k.d)
}

// store writes the block's subgradient as its part of u.
func (k *block) store(u []float64) {
	if !k.chain {
		copy(k.of(u), k.g)
		return
	}
	floats.Scale(-1, floats.CumSum(k.of(u), k.g[:len(k.g)-1]))
}

// gather copies the block's columns of x to dst, and returns dst.
func (k *block) gather(dst, x []float64) []float64 {
	for i, j := range k.columns {
		dst[i] = x[j]
	}
	return dst
}

func variation(z []float64) float64 { return floats.Distance(z[1:], z[:len(z)-1], 1) }

func shrinkEach(z, v, d []float64, weight float64) {
	for i := range z {
		z[i] = math.Copysign(max(0, math.Abs(v[i])-weight/d[i]), v[i])
	}
}

// shrinkGroup finds τ = ‖z‖ by Newton's method on 1/‖q(τ)‖ = 1, which rises to it:
//
//	q_i = d_i v_i / (d_i τ + w),   z = τ q
func shrinkGroup(z, v, d []float64, weight float64) {
	tau := max(0, norm(floats.MulTo(z, d, v))-weight) / floats.Max(d)
	if tau == 0 {
		clear(z)
		return
	}
	for range 50 {
		var square, slope float64
		for i := range z {
			t := d[i] / (d[i]*tau + weight)
			z[i] = t * v[i]
			square += z[i] * z[i]
			slope += z[i] * z[i] * t
		}
		step := square * (math.Sqrt(square) - 1) / slope
		if !(step > 1e-15*tau) {
			break
		}
		tau += step
	}
	floats.Scale(tau, z)
}

// fuseChain is Johnson's dynamic program, with weights.
func fuseChain(z, v, d []float64, w float64) {
	n := len(z)
	if mean := floats.Dot(d, v) / floats.Sum(d); staysFlat(v, d, mean, w) {
		fill(z, mean) // a huge w would swamp the sums below
		return
	}
	upper := make([]float64, n)
	kernel.ChainBounds(z, upper, v, d, 0, w, 0)
	for i := n - 2; i >= 0; i-- {
		z[i] = min(max(z[i+1], z[i]), upper[i])
	}
}

func staysFlat(v, d []float64, mean, w float64) bool {
	var flow float64
	for i := range len(v) - 1 {
		flow += d[i] * (v[i] - mean)
		if math.Abs(flow) > w {
			return false
		}
	}
	return true
}

func fill(x []float64, value float64) {
	for i := range x {
		x[i] = value
	}
}
