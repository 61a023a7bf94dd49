package graphtrend

import (
	"slices"

	"github.com/fusestream/fusestream/models"
)

const (
	// A change fades over a few edges, and each patch too small costs a certificate.
	firstRadius = 8
	// A patch is worth its while up to one row in patchShare.
	patchShare = 4
	// A patch gets this many iterations for each edge of its radius, as a change crosses
	// only an edge or two in each.
	patchSweeps = 25
)

// repair ascends on ever wider patches around the rows where x ≠ y − Dᵀu, which
// is where the data or the graph changed. Elsewhere x and u stay as they are.
func (p *problem) repair() {
	x, u, exact := slices.Clone(p.x), slices.Clone(p.u), p.perRow()
	p.primal(exact, u)
	depth := make([]int32, p.rows) // from 1 at a change; 0 outside the patch
	var patch []int32
	for i, v := range exact {
		if r := v - x[i]; r*r*float64(p.rows) > p.tolerance*p.objective/10 {
			depth[i], patch = 1, append(patch, int32(i))
		}
	}
	at := 0
	for radius := int32(firstRadius); at < len(patch) && p.going(); radius *= 2 {
		for ; at < len(patch) && depth[patch[at]] <= radius; at++ {
			if len(patch)*patchShare > p.rows {
				return
			}
			i := patch[at]
			for _, j := range p.neighbour[p.start[i]:p.start[i+1]] {
				if depth[j] == 0 {
					depth[j], patch = depth[i]+1, append(patch, j)
				}
			}
		}
		p.ascendOn(patch, func(i int32) bool { return depth[i] <= radius }, patchSweeps*int(radius), x, u)
		p.offer(x, u)
	}
}

// ascendOn improves x and u on a patch. Only terms on its inner rows are free, as
// all their neighbours are in the patch; the flow of the rest goes into the data.
func (p *problem) ascendOn(patch []int32, inner func(int32) bool, count int, x, u []float64) {
	local := make([]int32, p.rows) // 1 + a row's place in the patch
	for k, i := range patch {
		local[i] = int32(k + 1)
	}
	var edges []models.Edge
	var terms []int // of the whole problem, or −1 for one that is not free
	add := func(term int, free bool) {
		if !free {
			term = -1
		}
		terms = append(terms, term)
	}
	for k, e := range p.edges {
		if local[e.From] > 0 && local[e.To] > 0 {
			edges = append(edges, models.Edge{From: local[e.From] - 1, To: local[e.To] - 1, Weight: e.Weight})
			if p.order == 2 {
				add(k, inner(e.From) && inner(e.To))
			}
		}
	}
	if p.order == 1 {
		for _, i := range patch {
			add(int(i), inner(i))
		}
	}
	d := newOperator(p.order, len(patch), edges, 1)
	a := newAscent(newProblem(d, d.perRow(), p.lambda), d.perTerm())
	for e, term := range terms {
		if term < 0 {
			a.step[e] = 0
		} else {
			a.u[e], a.ahead[e] = u[term], u[term]
		}
	}
	y := a.problem.y
	d.transpose(y, a.u)
	p.primal(p.v, u)
	for k, i := range patch {
		y[k] += p.v[i]
	}
	for ; count > 0 && p.next(); count-- {
		a.advance()
	}
	a.problem.primal(a.x, a.u)
	for k, i := range patch {
		x[i] = a.x[k]
	}
	for e, term := range terms {
		if term >= 0 {
			u[term] = a.u[e]
		}
	}
}
