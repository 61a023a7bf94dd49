package fuse

import "github.com/fusestream/fusestream/models"

// A judge finds the best fused point that it can for the current dual.
type judge struct {
	run  *Run
	p    *Problem
	goal Goal

	v, spare []float64
	best     Point
}

func newJudge(r *Run, p *Problem, goal Goal) *judge {
	return &judge{run: r, p: p, goal: goal, v: make([]float64, len(p.A))}
}

// promising is how far above the goal a rounded point may be for the contracted
// problem to be worth solving.
const promising = 5

func (j *judge) assess() Point {
	p, crew := j.p, j.run.Crew
	p.Flow(crew, j.v)
	parts := p.fused(crew)
	z := j.buffer()
	p.round(crew, parts, j.v, z)
	pt := j.offer(z)

	// Averaging leaves the centres as inexact as the dual is. The contracted
	// problem places them, and merges the clusters that belong together.
	limit := j.goal.Limit(pt.Objective)
	if j.run.Sieve == models.SieveAuto && parts.Parts > 1 && 4*parts.Parts <= p.Nodes() && pt.Gap > 0 && pt.Gap <= promising*limit {
		small := p.contract(crew, parts)
		found, _ := j.run.Aside(100).direct(small.Problem, Goal{Absolute: min(limit, pt.Gap) / 8})
		z = j.buffer()
		small.liftPoint(z, found.Z)
		pt = j.offer(z)
	}
	return pt
}

func (j *judge) buffer() []float64 {
	if j.spare == nil {
		j.spare = make([]float64, len(j.p.A))
	}
	return j.spare
}

// offer measures z, which is the buffer, and returns the best point so far.
func (j *judge) offer(z []float64) Point {
	pt := j.p.Measure(j.run.Crew, z, j.v)
	if j.best.Z != nil && j.best.Objective < pt.Objective {
		if old := j.p.Measure(j.run.Crew, j.best.Z, j.v); old.Gap < pt.Gap {
			j.best = old
			return old
		}
	}
	j.best, j.spare = pt, j.best.Z
	return pt
}
