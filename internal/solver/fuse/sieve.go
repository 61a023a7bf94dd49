package fuse

import "github.com/fusestream/fusestream/models"

// sieve is adaptive sieving (Yuan, Chang, Sun and Toh, Algorithms 1 and 2) around
// any method:
//
//  1. Contract the edges I that are believed fused.
//  2. Solve the small problem with the method, and lift its point and its dual.
//  3. Recover the dual on I, with the other edges' duals held.
//  4. Stop if the whole problem's gap is small enough. Else release from I the
//     edges that recovery drove to the surface of their balls, and go to 1.
//
// The enhanced sieve recovers over every edge that the lifted point fuses, not
// just I, and so can prove a point optimal a round sooner.
func (r *Run) sieve(p *Problem, goal Goal) (Point, models.Status) {
	rec := newPrimalRecovery(r, p, goal)
	r.Auxiliary(min(guessRounds, r.Left())).Sweep(p, guessRounds)
	pt := rec.point()
	// However good the guess, the method asked for has its turn.
	for effort, setbacks, first := 2*guessRounds, 0, true; first || !goal.met(pt); first = false {
		if status := r.Reached(); status != "" {
			return pt, status
		}
		parts := rec.parts
		if setbacks == maxSetbacks || 2*parts.Parts > p.Nodes() {
			return r.direct(p, goal) // I = ∅: the small problem would hardly be smaller
		}
		// Early partitions are wrong, so their problems deserve little accuracy: two digits
		// more than the point has, and in the end a quarter of the goal.
		aim := max(goal.Limit(pt.Objective)/4, min(pt.Gap, pt.Objective)/100)
		small := p.contract(r.Team, parts, rec.cut)
		found, _ := r.direct(small.Problem, Goal{Absolute: aim})
		small.liftFlow(p)
		z := rec.buffer()
		small.liftPoint(z, found.Z)
		if r.Sieve == models.SieveEAS {
			parts = p.Clusters(r.Team, Point{Z: z})
		}
		r.Auxiliary(effort).recoverDual(p, parts, aim)

		before := pt.Gap
		p.Flow(r.Team, rec.v)
		pt = rec.offer(p.Measure(r.Team, z, rec.v))
		if !goal.met(pt) {
			pt = rec.point()
		}
		if pt.Gap > before/2 {
			effort, setbacks = 2*effort, setbacks+1
		}
	}
	return pt, models.StatusOptimal
}

const (
	// guessRounds of the default method give the first I.
	guessRounds = 20
	// After maxSetbacks rounds that fail to halve the gap, every edge is released.
	maxSetbacks = 8
)

// recoverDual looks for duals inside the parts that balance the held duals between
// them (Algorithm 3: an accelerated projected gradient method). That is again a
// clustering problem, on the inner edges, with the held flows moved into the data.
// Its parts are independent, and are swept in parallel.
func (r *Run) recoverDual(p *Problem, parts Partition, aim float64) {
	inner := p.Like()
	inner.A, inner.Mass = append([]float64(nil), p.A...), p.Mass
	var edges []int32
	for e := range int32(p.Edges()) {
		i, j := p.Edge(e)
		u := p.At(p.U, e)
		if parts.Of[i] == parts.Of[j] {
			inner.AddEdge(i, j, p.Weight[e], u)
			edges = append(edges, e)
			continue
		}
		ai, aj := p.At(inner.A, i), p.At(inner.A, j)
		for k, flow := range u {
			ai[k] -= flow / p.mass(i)
			aj[k] += flow / p.mass(j)
		}
	}
	from := inner.Arrange(r.Team)
	r.Sieve = models.SieveOff
	r.direct(inner, Goal{Absolute: aim})
	for k, old := range from {
		copy(p.At(p.U, edges[old]), inner.At(inner.U, int32(k)))
	}
}
