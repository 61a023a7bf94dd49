package fleet

import (
	"cmp"
	"context"
	"math"

	"github.com/fusestream/fusestream/internal/graph"
	"github.com/fusestream/fusestream/models"
)

const (
	// pull is the default λ for one column. Its neighbours can then draw a sensor by about
	// a unit, which leaves a continuum of fifty sensors in about ten groups.
	pull = 0.6
	// hysteresis multiplies the weight of an edge within a published group, and divides the
	// others. At 1.35 real fleets change groups half as often again, and predict no better.
	hysteresis = 1.6
	// noisePull is the square of the standard errors by which a sensor must stray to leave
	// its neighbours, before the caution and the hysteresis. With both, in a cloud of pure
	// noise, that is about 8 for a level and 5 for a variation.
	noisePull = 6
	// An edge has half its weight when its sensors move apart by partingErrors standard
	// errors. Each error has leastParting units beside it, for sensors with next to no noise.
	partingErrors, leastParting = 2, 0.1
	// A cloud of twenty now and then falls by chance into two clumps that no neighbours join.
	// So a fleet of up to smallFleet also has edges to widening times as many, which get
	// wideShare of the term in σ alone. Clouds of hundreds have no such gaps.
	smallFleet, widening, wideShare = 2000, 2, 0.5
)

// defaultLambda returns the λ for rows of so many columns, in the solver's units.
// Distances grow with the root of their number.
func defaultLambda(columns int) float64 { return pull * math.Sqrt(float64(columns)) }

// neighbours returns how many each of so many sensors gets. A small fleet has small
// groups, which must not be joined to each other just to make up the number.
func neighbours(sensors int) int { return int(min(math.Round(0.85*math.Sqrt(float64(sensors))), 8)) }

// link returns the graph of the problem in hand. Its noise is measured on the way.
func (e *Engine) link(ctx context.Context, slots []int32, groups []int, share float64) (*graph.List, error) {
	k := cmp.Or(e.Spec.K, neighbours(len(slots)))
	g, err := e.nearest(ctx, slots, k)
	if err != nil {
		return nil, err
	}
	near := g.Edges
	if len(slots) <= smallFleet {
		wide, err := e.nearest(ctx, slots, widening*k)
		if err != nil {
			return nil, err
		}
		g.Edges = append(g.Edges, beyond(near, wide.Edges)...)
	}
	e.measureInflation(near, share)
	e.reweigh(g.Edges, len(near), slots, groups)
	return g, nil
}

// nearest returns the graph of each row's k nearest, with local weights.
func (e *Engine) nearest(ctx context.Context, slots []int32, k int) (*graph.List, error) {
	builder, err := graph.New(graph.Config{Dim: e.width(), K: k, Weights: models.WeightsLocal})
	if err != nil {
		return nil, err
	}
	for _, slot := range slots {
		builder.Set(int(slot), e.Rows.ID(slot), e.row(slot))
	}
	g := new(graph.List)
	return g, builder.Flush(ctx, g)
}

// beyond returns the edges of wide that near lacks, with no weight yet.
func beyond(near, wide []models.Edge) (edges []models.Edge) {
	pair := func(e models.Edge) [2]int32 { return [2]int32{min(e.From, e.To), max(e.From, e.To)} }
	known := make(map[[2]int32]bool, len(near))
	for _, edge := range near {
		known[pair(edge)] = true
	}
	for _, edge := range wide {
		if !known[pair(edge)] {
			edges = append(edges, models.Edge{From: edge.From, To: edge.To})
		}
	}
	return edges
}

// reweigh weighs some edges, of which the first are to near neighbours. One of length d,
// along which its sensors have the standard error σ, gets
//
//	w = (local + noisePull · σ² / (degree · λ₀ · d)) · h / (1 + (z / partingErrors)⁴)
//
// where λ₀ is the default λ, h the hysteresis, and z the most standard errors by which the
// two have lately moved apart in any feature.
//
// The term in σ lets a cloud of any number of sensors hold together if noise alone spreads
// it: its edges get shorter, and so stronger, as fast as the flow across it grows. The term
// in z lets a sensor go that has begun to change, before its average has gone all the way.
func (e *Engine) reweigh(edges []models.Edge, near int, slots []int32, groups []int) {
	const strongest = 1e3 // times a local weight: enough for a million sensors, and finite for equal ones
	noises, width := e.noises(edges, slots), e.width()
	strength := noisePull / defaultLambda(e.Rows.Dim()) / (2 * float64(near) / float64(len(slots)))
	for n := range edges {
		edge := &edges[n]
		from, to := int(edge.From)*width, int(edge.To)*width
		var square, along, parting float64 // d², σ² d² and z²
		for k := range width {
			a, b, off := noises[from+k], noises[to+k], e.features[from+k]-e.features[to+k]
			variance := between(a, b)
			square, along = square+off*off, along+off*off*variance
			if apart := a.wander - b.wander; apart*off > 0 {
				parting = max(parting, apart*apart/(2*variance+leastParting*leastParting))
			}
		}
		if square > 0 {
			edge.Weight += min(strength*(along/square)/math.Sqrt(square), strongest)
		}
		if n >= near {
			edge.Weight *= wideShare
		}
		parting /= partingErrors * partingErrors
		edge.Weight /= 1 + parting*parting
		switch a, b := groups[edge.From], groups[edge.To]; {
		case a == 0 || b == 0: // a newcomer has no past
		case a == b:
			edge.Weight *= hysteresis
		default:
			edge.Weight /= hysteresis
		}
	}
}
