package regress

import (
	"math"

	"github.com/fusestream/fusestream/internal/solver/optim"
	"github.com/fusestream/fusestream/models"
)

const (
	fewRows = 1000 // a warm solve of so few is as quick as a repair
	// A change needs several Newton steps close by, and about one further out. So the first
	// region is small, and each is between leastWidening and mostWidening times the last.
	firstRegion, leastWidening, mostWidening = 100, 2, 4
	// A region of this share of the rows spares a solve of them all more than it costs.
	cheapShare = 0.1
	// A seed's share of the gap is seedExcess times the tolerated average.
	seedExcess = 10
	// A repair of all the rows, and Newton's method on them, stop at these shares of the
	// tolerated gap, to leave room for later repairs. The first gets there more cheaply.
	repairShare, newtonShare = 0.2, 0.5
)

// repairable says that the run's start is worth repairing, once it is measured as it is.
func (r *run) repairable() bool {
	return r.Method == models.MethodAuto && r.warm && r.Beta == 0 && r.n >= fewRows
}

// automatic is Newton's method, at first only where a warm start has its gap.
func automatic(r *run) error {
	if !r.repairable() {
		return newton(r)
	}
	if err := r.repair(); err != nil || r.status != "" {
		return err
	}
	tolerance := r.Tolerance
	r.Tolerance, r.stall = newtonShare*tolerance, optim.Stall{}
	err := newton(r)
	r.Tolerance = tolerance
	if r.best.gap <= tolerance*r.best.objective {
		r.status = models.StatusOptimal
	}
	return err
}

// repair improves the start in place: around the rows that hold its gap, and then, if that
// is not enough, everywhere. It leaves a change of most rows to Newton's method.
func (r *run) repair() error {
	pt := r.start
	seeds, rest := largeShares(pt.shares, seedExcess*r.limit(pt)/float64(r.n))
	if 2*len(seeds) > r.n || math.IsInf(pt.gap, 1) {
		return nil
	}
	err := r.widen(newRegion(r.problem, pt), seeds, rest)
	pt.shares = nil
	if err == nil && pt.gap > r.limit(pt) && r.hasty() {
		err = r.improve(r.problem, pt, repairShare*r.limit(pt))
	}
	r.adopt(pt)
	return err
}

// widen improves ever larger regions around the seeds, of up to half the rows. The other
// rows' shares of the gap come to rest. Clusters outside keep their models to the bit.
//
// A region of N rows leaves a gap of about c / N, in units of the tolerated one, and such
// gaps add up until all n rows are solved. So a change costs N + n c / N rows in the long
// run, which is least at N = √(c n).
func (r *run) widen(g *region, seeds []int32, rest float64) error {
	pt, n := g.pt, float64(r.n)
	for size, aim := float64(firstRegion), 1.0; len(seeds) > 0 && r.Reached() == ""; {
		if g.grow(seeds, int(size)); 2*len(g.rows) > r.n {
			break
		}
		size = max(size, float64(len(g.rows)))
		// A region that leaves out a change cannot be enough, and would be solved again with the next.
		omitted := g.sharesOutside()
		if omitted > rest+r.limit(pt) {
			size *= leastWidening
			continue
		}
		if err := r.improveRegion(g, aim*r.limit(pt)); err != nil {
			return err
		}
		limit := r.limit(pt)
		c := size * max(0, pt.gap-omitted) / limit
		wanted := math.Sqrt(c * n)
		if pt.gap <= limit && (wanted < leastWidening*size || 2*wanted > n) {
			break
		}
		// The gap must also fit in the room that is left, with a margin for the error in c.
		const margin = 1.5
		wanted = max(wanted, leastWidening*size, margin*c/max(0, 1-rest/limit))
		size = min(wanted, mostWidening*size)
		if !(2*wanted <= n || size < cheapShare*n) {
			break
		}
		aim = min(1, c/size)
	}
	return nil
}

// improveRegion improves the region's part of its point, and keeps the point's measures up.
func (r *run) improveRegion(g *region, aim float64) error {
	sub, pt, ends := g.extract()
	sub.measure(pt, make([]float64, len(pt.z)))
	before := *pt
	if err := r.improve(sub, pt, aim); err != nil {
		return err
	}
	g.insert(pt, ends[:sub.freeEdges().count()])
	g.pt.gap += pt.gap - before.gap
	g.pt.objective += pt.objective - before.objective
	return nil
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
