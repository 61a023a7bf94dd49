package fuse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fusestream/fusestream/models"
)

// PathRatio is the ratio of one λ to the last while parts are merging. Four
// steps a doubling tell a lasting partition from a passing one.
const PathRatio = 1.2

// TracePath follows the clustering path up from where rows begin to fuse, until no
// edge is left. At each λ that merges parts it tells where the last parts went.
// What has fused is contracted for good, so the problem shrinks as λ grows, and
// the rare splits of the exact path are missed. It leaves p as it is.
func (r *Run) TracePath(p *Problem, visit func(lambda float64, merged Partition)) {
	if p.Nodes() == 0 {
		visit(0, Partition{})
		return
	}
	// The first λ is one at which few edges are fused, since the very first merges tell nothing.
	const firstShare = 0.05

	// Equal neighbours are fused from the start.
	equal := p.Clusters(r.Team, Point{Z: p.A})
	visit(0, equal)
	level := p.contract(r.Team, equal, p.cutEdges(r.Team, equal.Of)).Problem
	clear(level.U)
	level.Lambda = 0

	var skipped float64 // the λ that a long step passes over, or 0
	for lambda := level.firstFusions(firstShare); level.Edges() > 0 && r.Reached() == "" && lambda < models.MaxMagnitude; {
		level.SetLambda(lambda)
		next, merged := r.pathStep(level)
		quiet := float64(merged.Parts) > quietShare*float64(level.Nodes())
		if skipped > 0 && !quiet {
			lambda, skipped = skipped, 0
			continue
		}
		if merged.Parts < level.Nodes() {
			visit(lambda, merged)
		}
		level = next
		lambda, skipped = max(PathRatio*lambda, level.firstFusions(0)), 0
		if quiet && level.Nodes() > largeLevel {
			lambda, skipped = PathRatio*lambda, lambda
		}
	}
}

// Among more than largeLevel parts, a merge is of a few rows that lie close, and a later
// step makes up for one that is missed. So such a level is solved more roughly, and
// takes two steps in one as long as quietShare of its parts remain.
const (
	largeLevel = 8000
	quietShare = 0.7
)

// pathStep solves a level roughly, since only its partition matters, and contracts that.
func (r *Run) pathStep(level *Problem) (next *Problem, merged Partition) {
	const smallRounds, largeRounds = 150, 16
	var pt Point
	if level.Nodes() > largeLevel {
		pt = r.Auxiliary(largeRounds).SweepAndRecover(level, largeRounds)
	} else {
		pt, _ = r.Auxiliary(smallRounds).direct(level, Goal{Relative: 1e-5, Steps: 20})
	}
	next, merged = level, level.Clusters(r.Team, pt)
	if merged.Parts < level.Nodes() {
		next = level.contract(r.Team, merged, level.cutEdges(r.Team, merged.Of)).Problem
	}
	// In a deep tree, so few rounds leave most of the merges undone.
	if next.Nodes() > smallRounds && next.nearForest() {
		if pooled := next.poolViolators(); pooled.Parts < next.Nodes() {
			next = next.contract(r.Team, pooled, next.cutEdges(r.Team, pooled.Of)).Problem
			for i, part := range merged.Of {
				merged.Of[i] = pooled.Of[part]
			}
			merged.Parts = pooled.Parts
		}
	}
	return next, merged
}

// firstFusions returns a λ below which at most the given share of the edges is
// fused. A node moves by at most λ W / m, with W the weight of its edges, so
//
//	x_i = x_j  needs  λ ≥ ‖a_i − a_j‖_q / (W_i / m_i + W_j / m_j).
func (p *Problem) firstFusions(share float64) float64 {
	reach := make([]float64, p.Nodes())
	for end, i := range p.Ends {
		reach[i] += p.Weight[end/2] / p.mass(i)
	}
	// Only the least is exact: a sample of 10,000 does for the rest.
	step := 1
	if share > 0 {
		step += p.Edges() / 10_000
	}
	d, least := make([]float64, p.Stride), []float64{math.Inf(1)}
	for e := 0; e < p.Edges(); e += step {
		i, j := p.Edge(int32(e))
		need := p.Norm.Dual().Of(floats.SubTo(d, p.At(p.A, i), p.At(p.A, j))) / (reach[i] + reach[j])
		if need > 0 && (share > 0 || need < least[len(least)-1]) {
			least = append(least, need)
		}
	}
	slices.Sort(least)
	if len(least) == 1 {
		return math.SmallestNonzeroFloat64
	}
	return least[int(share*float64(len(least)-1))]
}

// FusingBound returns a lower bound on the λ from which every connected component
// is one cluster, or 0 if z has them so. With Ā a component's mean, any z gives
//
//	λ_max ≥ ⟨A − Ā, z⟩ / Σ w ‖z_i − z_j‖_p.
//
// At the solution for a smaller λ this is a Newton step towards λ_max.
func (p *Problem) FusingBound(z []float64) (bound float64) {
	parts := p.Components()
	mean, level := make([]float64, len(p.A)), make([]float64, len(p.A))
	none := make([]float64, len(p.A))
	p.average(parts, none, mean, 0, p.Stride)
	(&Problem{Stride: p.Stride, A: z}).average(parts, none, level, 0, p.Stride)
	gain, cost := make([]float64, parts.Parts), make([]float64, parts.Parts)
	for k, a := range p.A {
		gain[parts.Of[k/p.Stride]] += (a - mean[k]) * (z[k] - level[k])
	}
	d := make([]float64, p.Stride)
	for e, w := range p.Weight {
		i, j := p.Edge(int32(e))
		cost[parts.Of[i]] += w * p.Norm.Of(floats.SubTo(d, p.At(z, i), p.At(z, j)))
	}
	for c := range cost {
		if cost[c] > 0 {
			bound = max(bound, gain[c]/cost[c])
		}
	}
	return bound
}

// Components returns the connected components of the graph.
func (p *Problem) Components() Partition {
	return p.components(nil, func(e int32) bool { return p.Weight[e] > 0 })
}
