package graphtrend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/internal/numeric/unionfind"
	"github.com/fusestream/fusestream/models"
)

// An operator is the difference operator D of a graph. With Δ = diag(w) · incidence
// and the Laplacian L = ΔᵀΔ,
//
//	order 1:  D = L      a term for each row
//	order 2:  D = Δ L    a term for each edge
//
// It is applied factor by factor and through differences, so a constant gives
// exactly 0. Its weights are divided by a unit, lest their powers overflow.
type operator struct {
	order, rows, terms int
	unit               float64
	edges              []models.Edge

	// The edges of row i are start[i] … start[i+1]−1 of these.
	start     []int32
	neighbour []int32
	square    []float64 // w²

	component  []int32 // of each row
	components int
	// curvature is |D||D|ᵀ1: as a diagonal it is at least DDᵀ.
	curvature []float64
	rowGain   []float64 // |D|ᵀ1, the most that duals of size 1 move a row
	scratch   []float64
}

func newOperator(order, rows int, edges []models.Edge, unit float64) *operator {
	d := &operator{
		order: order, rows: rows, terms: rows, unit: unit, edges: slices.Clone(edges), start: make([]int32, rows+1),
		neighbour: make([]int32, 2*len(edges)), square: make([]float64, 2*len(edges)), scratch: make([]float64, rows),
	}
	if order == 2 {
		d.terms = len(edges)
	}
	forest := unionfind.New(rows)
	for _, e := range edges {
		forest.Union(e.From, e.To)
		d.start[e.From+1]++
		d.start[e.To+1]++
	}
	for i := range rows {
		d.start[i+1] += d.start[i]
	}
	for k := range d.edges {
		d.edges[k].Weight /= d.unit
	}
	d.halves(func(at, to int32, k int) {
		d.neighbour[at], d.square[at] = to, d.edges[k].Weight*d.edges[k].Weight
	})
	parts := forest.Partition()
	d.component, d.components = parts.Of, parts.Parts
	d.measure()
	return d
}

// halves visits each edge k from both ends, with its place among that end's edges.
func (d *operator) halves(visit func(at, to int32, k int)) {
	next := slices.Clone(d.start)
	for k, e := range d.edges {
		visit(next[e.From], e.To, k)
		visit(next[e.To], e.From, k)
		next[e.From]++
		next[e.To]++
	}
}

// gain is the factor by which dividing the weights has shrunk D.
func (d *operator) gain() float64 { return math.Pow(d.unit, float64(d.order+1)) }

// degree returns L_ii.
func (d *operator) degree(i int) float64 { return floats.Sum(d.square[d.start[i]:d.start[i+1]]) }

// componentOf returns the component that a term lies in.
func (d *operator) componentOf(term int) int32 {
	if d.order == 2 {
		return d.component[d.edges[term].From]
	}
	return d.component[term]
}

func (d *operator) measure() {
	absolute := func(x []float64) []float64 { // |L| x
		out := make([]float64, d.rows)
		for _, e := range d.edges {
			sum := e.Weight * e.Weight * (x[e.From] + x[e.To])
			out[e.From] += sum
			out[e.To] += sum
		}
		return out
	}
	if d.order == 1 {
		d.rowGain = absolute(slices.Repeat([]float64{1}, d.rows))
		d.curvature = absolute(d.rowGain)
		return
	}
	degree := make([]float64, d.rows)
	for _, e := range d.edges {
		degree[e.From] += e.Weight
		degree[e.To] += e.Weight
	}
	d.rowGain = absolute(degree)
	back := absolute(d.rowGain)
	for _, e := range d.edges {
		d.curvature = append(d.curvature, e.Weight*(back[e.From]+back[e.To]))
	}
}

// laplacian sets out = L x.
func (d *operator) laplacian(out, x []float64) {
	neighbour, square := d.neighbour, d.square[:len(d.neighbour)]
	at := 0
	for i, end := range d.start[1:] {
		own, sum := x[i], 0.0
		for ; at < int(end); at++ {
			sum += square[at] * (own - x[neighbour[at]])
		}
		out[i] = sum
	}
}

// differences sets out = Δ x.
func (d *operator) differences(out, x []float64) {
	for k, e := range d.edges {
		out[k] = e.Weight * (x[e.From] - x[e.To])
	}
}

// apply sets out = D x.
func (d *operator) apply(out, x []float64) {
	if d.order == 1 {
		d.laplacian(out, x)
		return
	}
	d.laplacian(d.scratch, x)
	d.differences(out, d.scratch)
}

// transpose sets out = Dᵀu.
func (d *operator) transpose(out, u []float64) {
	if d.order == 2 {
		sum := d.scratch
		clear(sum)
		for k, e := range d.edges {
			flow := e.Weight * u[k]
			sum[e.From] += flow
			sum[e.To] -= flow
		}
		u = sum
	}
	d.laplacian(out, u)
}

func (d *operator) perRow() []float64 { return make([]float64, d.rows) }

func (d *operator) perTerm() []float64 { return make([]float64, d.terms) }

// centre returns y less the mean of its component, and that mean for each row.
// Measuring from one of the component's rows leaves a constant exactly 0.
func (d *operator) centre(y []float64) (centred, mean []float64) {
	type total struct{ origin, sum, count float64 }
	totals := make([]total, d.components)
	for i, c := range d.component {
		t := &totals[c]
		t.count++
		if t.count == 1 {
			t.origin = y[i]
		}
		t.sum += y[i] - t.origin
	}
	centred, mean = d.perRow(), d.perRow()
	for i, c := range d.component {
		t := totals[c]
		centred[i], mean[i] = y[i]-t.origin-t.sum/t.count, t.origin+t.sum/t.count
	}
	return centred, mean
}
