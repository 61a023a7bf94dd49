package fuse

import "github.com/fusestream/fusestream/models"

// A judge finds the best fused point that it can for the current dual.
type judge struct {
	run  *Run
	p    *Problem
	goal Goal

	survey
	spare []float64
	best  Point
}

func newJudge(r *Run, p *Problem, goal Goal) *judge { return &judge{run: r, p: p, goal: goal} }

func (j *judge) assess() Point {
	p, crew := j.p, j.run.Crew
	j.take(p, crew)
	z := j.buffer()
	p.round(crew, j.parts, j.v, z)
	pt := j.offer(p.measureSurveyed(z, &j.survey))

	// Averaging leaves the centres as inexact as the dual is. The contracted
	// problem places them, and merges the clusters that belong together.
	if j.worthContracting(pt) {
		small := p.contract(crew, j.parts, j.taut)
		aim := min(j.goal.Limit(pt.Objective), pt.Gap) / 8
		found, _ := j.run.Aside(96).direct(small.Problem, Goal{Absolute: aim, Steps: 24})
		z = j.buffer()
		small.liftPoint(z, found.Z)
		pt = j.offer(p.measureSurveyed(z, &j.survey))
	}
	return pt
}

// worthContracting wants a point that is close to the goal, and a small problem
// that is cheap beside a few more steps on the whole one. The last point is placed
// whatever the sieve, so that the clusters do not depend on it.
func (j *judge) worthContracting(pt Point) bool {
	const close, shrinkage, cheap = 4, 16, 2000
	nodes, parts := j.p.Nodes(), j.parts.Parts
	small := parts*shrinkage <= nodes || nodes <= cheap && 2*parts <= nodes
	near := j.goal.met(pt) || j.run.Sieve == models.SieveAuto && pt.Gap <= close*j.goal.Limit(pt.Objective)
	return parts > 1 && small && near && pt.Gap > 0
}

func (j *judge) buffer() []float64 {
	if j.spare == nil {
		j.spare = make([]float64, len(j.p.A))
	}
	return j.spare
}

// offer takes a point that lies in the buffer, and returns the best so far.
func (j *judge) offer(pt Point) Point {
	// An older point is measured again only if it could end the solve.
	if gap := pt.Gap - (pt.Objective - j.best.Objective); j.best.Z != nil && gap < pt.Gap {
		if gap > j.goal.Limit(j.best.Objective) && j.run.Spent() == "" {
			return pt
		}
		if old := j.p.Measure(j.run.Crew, j.best.Z, j.v); old.Gap < pt.Gap {
			j.best = old
			return old
		}
	}
	j.best, j.spare = pt, j.best.Z
	return pt
}
