package regress

import (
	"slices"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

const (
	fewRows     = 1000 // a warm solve of so few is as quick as a repair
	leastRegion = 200  // rows
	widening    = 2    // a region's growth per try

	// As shares of the tolerated gap: what may lie with rows that are no seeds, what may
	// stay inside a region, and where a solve of the whole problem stops, to leave room
	// for later repairs.
	diffuseShare, insideShare, wholeShare = 0.7, 0.1, 0.5

	seedExcess  = 10 // a seed's share of the gap, over the tolerated average
	regionSteps = 40 // a region that takes more is no bargain
)

// automatic is Newton's method, at first only where a warm start has its gap.
func automatic(r *run) error {
	if !r.warm || r.Beta > 0 || r.n < fewRows {
		return newton(r)
	}
	if err := r.repair(); err != nil || r.status != "" {
		return err
	}
	tolerance := r.Tolerance
	r.Tolerance, r.stall = wholeShare*tolerance, optim.Stall{}
	err := newton(r)
	r.Tolerance = tolerance
	if r.best.gap <= tolerance*r.best.objective {
		r.status = models.StatusOptimal
	}
	return err
}

// repair solves a region of whole clusters, with the flows across its boundary held, and
// widens it while the whole problem's gap is too large. The clusters outside keep their
// models to the bit. It gives up at half the rows, and leaves its work in r.start.
func (r *run) repair() error {
	pt := &point{u: slices.Clone(r.best.u), z: slices.Clone(r.best.z), x: slices.Clone(r.best.x)}
	g := newRegion(r.problem, pt)
	for size := max(r.regionSize, leastRegion); r.status == ""; size = widening * max(size, len(g.rows)) {
		shares, limit := r.gapShares(pt), r.Tolerance*r.best.objective
		seeds, rest := largeShares(shares, seedExcess*limit/float64(r.n))
		if len(seeds) == 0 || rest > diffuseShare*limit { // a gap that has overflowed has no seeds
			break
		}
		r.regionSize = min(size, r.n) * 8 / 10 // so that a size that is more than enough does not stay
		if 2*size > r.n {
			break
		}
		g.grow(pt.z, shares, seeds, size)
		if 2*len(g.rows) > r.n {
			break
		}
		if err := r.solveRegion(g, pt, insideShare*limit); err != nil {
			return err
		}
		r.start = pt
		r.offer(pt.u, pt.z, pt.x)
	}
	return nil
}

// gapShares returns each row's term of the gap, with half of each of its edges'.
func (p *problem) gapShares(pt *point) []float64 {
	d := p.d
	shares, v, diff := make([]float64, p.n), make([]float64, p.n*d), make([]float64, d)
	p.flow(v, pt.u)
	for i := range shares {
		shares[i] = p.loss().Gap(at(pt.z, i, d), at(v, i, d), at(p.data, i, d+1))
	}
	for e := range p.radius {
		i, j := p.edges.ends(e)
		_, gap := p.edgeTerms(pt, e, diff)
		shares[i] += gap / 2
		shares[j] += gap / 2
	}
	return shares
}

// largeShares returns the rows whose shares are above a limit, and the sum of the others.
func largeShares(shares []float64, limit float64) (rows []int32, rest float64) {
	for i, share := range shares {
		if share > limit {
			rows = append(rows, int32(i))
		} else {
			rest += share
		}
	}
	return rows, rest
}

// solveRegion improves pt on the region, until the gap there is down to aim.
func (r *run) solveRegion(g *region, pt *point, aim float64) error {
	d := r.d
	sub, start, edges := g.extract(pt)
	limits := r.Limits
	limits.MaxIterations = min(r.MaxIterations, r.Iterations+regionSteps)
	local := newRun(sub, start, limits)
	sub.measure(start, local.v)
	sub.Tolerance, local.warm = aim/start.objective, true
	if err := newton(local); err != nil {
		return err
	}
	r.Iterations = local.Iterations
	for k, i := range g.rows {
		copy(at(pt.z, i, d), at(local.best.z, k, d))
	}
	for k, e := range edges {
		copy(at(pt.u, e, d), at(local.best.u, k, d))
	}
	return nil
}
