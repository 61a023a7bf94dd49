package fuse

import "github.com/fusestream/fusestream/models"

// Resume is Solve for a dual that is nearly right, and whose clusters are wide. A change
// at the border of one moves its centre, which takes a little flow through all of it. So
// the contracted problem places the centres and borders, and Balance finds the flows.
// The nodes of each part are believed fused, and objective is about the optimum.
func (r *Run) Resume(p *Problem, parts Partition, objective float64, goal Goal) (Point, models.Status) {
	const smallRounds = 2000 // allows for Laplacian phases
	r.Wide = true
	small := p.contract(r.Team, parts, p.cutEdges(parts))
	r.Auxiliary(smallRounds).direct(small.Problem, Goal{Absolute: goal.Limit(objective) / 8}) // its own error should be a small part
	small.liftFlow(p)
	r.Balance(p)
	if pt := newPrimalRecovery(r, p, goal).point(); goal.met(pt) {
		return pt, models.StatusOptimal
	}
	return r.direct(p, goal)
}
