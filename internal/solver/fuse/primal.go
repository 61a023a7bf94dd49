package fuse

import "github.com/fusestream/fusestream/models"

// A primalRecovery finds the best fused point that it can for the current dual.
type primalRecovery struct {
	run  *Run
	p    *Problem
	goal Goal

	activeSet
	spare []float64
	best  Point
}

func newPrimalRecovery(r *Run, p *Problem, goal Goal) *primalRecovery {
	return &primalRecovery{run: r, p: p, goal: goal}
}

func (rec *primalRecovery) point() Point {
	p, workers := rec.p, rec.run.Team
	rec.update(p, workers)
	z := rec.buffer()
	p.fusedPoint(workers, rec.parts, rec.v, z)
	pt := rec.offer(p.measureOnCut(z, &rec.activeSet))

	// Averaging leaves the centres as inexact as the dual is. The contracted
	// problem places them, and merges the clusters that belong together. It starts
	// warm, so a few dozen rounds make its own error a small part (1/8) of the goal.
	if rec.worthContracting(pt) {
		small := p.contract(workers, rec.parts, rec.cut)
		aim := min(rec.goal.Limit(pt.Objective), pt.Gap) / 8
		found, _ := rec.run.Auxiliary(96).direct(small.Problem, Goal{Absolute: aim, Steps: 24})
		z = rec.buffer()
		small.liftPoint(z, found.Z)
		pt = rec.offer(p.measureOnCut(z, &rec.activeSet))
	}
	return pt
}

// worthContracting wants a point that is close to the goal, and a small problem
// that is cheap beside a few more steps on the whole one. The last point is placed
// whatever the sieve, so that the clusters do not depend on it.
func (rec *primalRecovery) worthContracting(pt Point) bool {
	const (
		nearGoal  = 4    // placing the centres seldom cuts the gap by more
		shrinkage = 16   // its rounds then cost what a few on the whole problem do
		fewNodes  = 2000 // any round is cheap
	)
	nodes, parts := rec.p.Nodes(), rec.parts.Parts
	small := parts*shrinkage <= nodes || nodes <= fewNodes && 2*parts <= nodes
	near := rec.goal.met(pt) || rec.run.Sieve == models.SieveAuto && pt.Gap <= nearGoal*rec.goal.Limit(pt.Objective)
	return parts > 1 && small && near && pt.Gap > 0
}

func (rec *primalRecovery) buffer() []float64 {
	if rec.spare == nil {
		rec.spare = make([]float64, len(rec.p.A))
	}
	return rec.spare
}

// offer takes a point that lies in the buffer, and returns the best so far.
func (rec *primalRecovery) offer(pt Point) Point {
	// An older point is measured again only if it could end the solve.
	if gap := pt.Gap - (pt.Objective - rec.best.Objective); rec.best.Z != nil && gap < pt.Gap {
		if gap > rec.goal.Limit(rec.best.Objective) && rec.run.Reached() == "" {
			return pt
		}
		if old := rec.p.Measure(rec.run.Team, rec.best.Z, rec.v); old.Gap < pt.Gap {
			rec.best = old
			return old
		}
	}
	rec.best, rec.spare = pt, rec.best.Z
	return pt
}
